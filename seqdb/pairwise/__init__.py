"""Global alignment with affine and concave gaps, and the longest common subsequence."""
