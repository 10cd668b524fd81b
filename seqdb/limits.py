"""The stated limits on input and on results. docs/limits.md lists them for users."""

RECORD_LENGTH = 1_000_000_000
"""Also the most symbols in a shard, so that positions fit 32 bits."""

PATTERN_LENGTH = 100_000
NAME_BYTES = 4_096
HEADER_BYTES = 1_000_000
THREADS = 1_024

RESULT_ROWS = 10_000_000
"""The most rows that one Python call returns. Streams and the command line have no limit."""

SORTED_REPEATS = 5_000_000
"""More repeats than this come out in sorted runs of about this many, to bound memory."""
