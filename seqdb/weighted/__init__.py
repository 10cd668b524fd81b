"""Generalized Hamming search: matrices, their embeddings, and three engines with one answer."""
