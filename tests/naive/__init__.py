"""The slow, obvious twin of every kernel. Nothing here imports the product."""
