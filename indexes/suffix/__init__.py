"""The suffix array, its LCP array and its prefix table. `layout.SuffixIndex` explains them."""
