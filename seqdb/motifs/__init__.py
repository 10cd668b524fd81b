"""Shared motifs, and how far their counts are from chance."""
