"""Fixed-length factors within k mismatches (Crochemore, Iliopoulos and Pissis, 2010)."""
