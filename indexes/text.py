"""Reading the packed text from kernels. `layout.Text` explains the bits."""

from indexes.bits import funnel, leading_zeros, shift_right, trailing_zeros
from indexes.jit import inline
from indexes.layout import PAGE_SYMBOLS, PAGE_WORDS, UNKNOWN, Shards, Text
from indexes.structs import Int32s, Int64s


@inline
def count_at_most(values: Int32s | Int64s, limit: int) -> int:
    """How many of some sorted values are at most `limit`."""
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) >> 1
        if values[middle] <= limit:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def record_at(text: Text, position: int) -> int:
    """The shard's record that holds a position or ends at it; the nearest one in the padding."""
    return min(max(count_at_most(text.starts, position) - 1, 0), len(text.starts) - 2)


@inline
def shard_of(shards: Shards, record: int) -> int:
    return count_at_most(shards.first_records, record) - 1


@inline
def plane_window(planes: Int64s, depth: int, plane: int, position: int) -> int:
    """One bit of each of the 64 symbols from `position`, the first of them lowest."""
    at = shift_right(position, 6) * depth + plane
    return funnel(planes[at], planes[at + depth], position)


@inline
def _unknown_word(text: Text, word: int) -> int:
    return text.unknown[text.pages[shift_right(word, 4)] + (word & (PAGE_WORDS - 1))]


@inline
def unknown_window(text: Text, position: int) -> int:
    """Which of the 64 symbols from `position` are unknown."""
    word = shift_right(position, 6)
    return funnel(_unknown_word(text, word), _unknown_word(text, word + 1), position)


@inline
def is_plain(text: Text, start: int, end: int) -> bool:
    """Whether a range, which may lie anywhere, holds only plain symbols, and so one record."""
    if start < 0 or end > text.length - 128:
        return False
    marked = 0
    for page in range(start // PAGE_SYMBOLS, end // PAGE_SYMBOLS + 1):
        marked |= text.pages[page]
    while marked and start < end:
        if trailing_zeros(unknown_window(text, start)) < min(64, end - start):
            return False
        start += 64
    return True


@inline
def symbol_at(text: Text, position: int) -> int:
    """A plain symbol's code, or UNKNOWN."""
    word, bit = shift_right(position, 6), position & 63
    if (_unknown_word(text, word) >> bit) & 1:
        return UNKNOWN
    symbol = 0
    for plane in range(text.depth):
        symbol |= ((text.planes[word * text.depth + plane] >> bit) & 1) << plane
    return symbol


@inline
def letter_at(text: Text, position: int) -> int:
    """A symbol's upper-case letter, ambiguity codes included."""
    symbol = symbol_at(text, position)
    if symbol == UNKNOWN:
        rare = count_at_most(text.rare_positions, position) - 1
        if rare >= 0 and text.rare_positions[rare] == position:
            return text.rare_letters[rare]
    return text.letters[symbol]


@inline
def differences(text: Text, position: int, other: Text, other_position: int) -> int:
    """Which of 64 symbol pairs do not match. An unknown symbol matches nothing."""
    differ = unknown_window(text, position) | unknown_window(other, other_position)
    for plane in range(text.depth):
        ours = plane_window(text.planes, text.depth, plane, position)
        differ |= ours ^ plane_window(other.planes, text.depth, plane, other_position)
    return differ


@inline
def common_extension(text: Text, position: int, other: Text, other_position: int) -> int:
    """How many symbols match from two positions on. A record's end stops the match."""
    length = 0
    while True:
        step = trailing_zeros(differences(text, position + length, other, other_position + length))
        length += step
        if step < 64:
            return length


@inline
def common_extension_left(text: Text, end: int, other: Text, other_end: int, most: int) -> int:
    """How many symbols match before two positions, up to `most`."""
    length = 0
    while length < most:
        step = leading_zeros(differences(text, end - length - 64, other, other_end - length - 64))
        length += step
        if step < 64:
            break
    return min(length, most)
