"""Maximal exact matches of some query records against a shard.

A match of the wanted length holds a whole key that starts at a multiple of some step, so only those
keys are looked up. Each match is reported from the first of its keys.
"""

from indexes.bits import prefetch
from indexes.jit import kernel
from indexes.layout import Shard, Text
from indexes.structs import Bytes, Int64s
from indexes.suffix.lookup import bucket_interval, key_of, tail_interval
from indexes.text import common_extension, common_extension_left

_STEPS_PER_CALL = 1 << 21


@kernel
def maximal_matches(
    shard: Shard, query: Text, codes: Bytes, least: int, cursor: Int64s, found: Int64s
) -> int:
    """Write rows of query position, text position and length, and return how many.

    `cursor` holds the query position and the number of its occurrences that are done.
    """
    width = min(least, shard.suffix.width + shard.suffix.tail_width)
    step, count, steps = least - width + 1, 0, 0
    while cursor[0] + width <= len(codes):
        at = cursor[0]
        bucket, tail = key_of(shard, codes, at, width)
        low, high = bucket_interval(shard, bucket, width)
        low, high = tail_interval(shard, low, high, tail, width)
        for rank in range(low + cursor[1], high):
            if 3 * count == len(found) or steps > _STEPS_PER_CALL:
                cursor[1] = rank - low
                return count
            ahead = shard.suffix.positions[min(rank + 8, high - 1)]
            prefetch(shard.text.planes, (ahead >> 6) * shard.text.depth)
            position, steps = shard.suffix.positions[rank] + 0, steps + 1
            left = common_extension_left(query, at, shard.text, position, step)
            if left < step:
                right = common_extension(query, at, shard.text, position)
                if right >= width and left + right >= least:
                    found[3 * count], found[3 * count + 1] = at - left, position - left
                    found[3 * count + 2], count = left + right, count + 1
        cursor[0], cursor[1] = at + step, 0
    return count
