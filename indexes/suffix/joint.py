"""One suffix index over two texts, built in memory, for the matches between them."""

import numpy as np

from indexes.layout import BACK_PADDING, FRONT_PADDING, UNKNOWN, Shard, SuffixIndex
from indexes.packing import pack_codes
from indexes.structs import Bytes
from indexes.suffix.build import build_suffix_index

MOST_SYMBOLS = 2_000_000_000


def joint_index(parts: list[Bytes], radix: int, threads: int) -> Shard:
    """The first part starts at FRONT_PADDING, and each is followed by as many unknown symbols."""
    gap = np.full(FRONT_PADDING, UNKNOWN, np.uint8)
    pieces = [piece for part in parts for piece in (gap, part)]
    text = pack_codes(np.concatenate([*pieces, np.full(BACK_PADDING, UNKNOWN, np.uint8)]), radix)
    return Shard(text=text, suffix=SuffixIndex(**dict(build_suffix_index(text, threads))))
