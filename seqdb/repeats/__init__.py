"""Exact and approximate repeats. docs/repeats.md says which modes are complete.

Positions are those of the *whole* text: every record of the collection, end to end. The second copy
of a pair lies in a *turned* text, the whole one reversed or complemented or both, so that every
kernel only ever compares two texts from left to right.
"""
