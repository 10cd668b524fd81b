"""Read mapping: strata of hits, pairs, mapping quality and SAM. docs/mapping.md gives the rules."""
