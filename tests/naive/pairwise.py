"""Alignment, common subsequences and word counts by their definitions."""

import math
import re
from itertools import product

from tests.naive.search import columns_of, reverse_complement


def alignment_cost(x, y, substitution, insertion, deletion):
    """The cubic recurrence. A gap is a whole run, so it cannot follow one of its own kind."""
    pair, inserted, deleted = {(0, 0): 0.0}, {}, {}

    def best(cell, *tables):
        return min(table.get(cell, math.inf) for table in tables)

    for i, j in product(range(len(x) + 1), range(len(y) + 1)):
        if i and j:
            before = best((i - 1, j - 1), pair, inserted, deleted)
            pair[i, j] = before + substitution(x[i - 1], y[j - 1])
        if i:
            inserted[i, j] = min(best((k, j), pair, deleted) + insertion(i - k) for k in range(i))
        if j:
            deleted[i, j] = min(best((i, k), pair, inserted) + deletion(j - k) for k in range(j))
    return best((len(x), len(y)), pair, inserted, deleted)


def replay(cigar, x, y, substitution, insertion, deletion):
    cost = i = j = 0
    for kind in columns_of(cigar):
        if kind in "=X":
            assert (x[i] == y[j]) == (kind == "=")
            cost += substitution(x[i], y[j])
        i, j = i + (kind != "D"), j + (kind != "I")
    assert (i, j) == (len(x), len(y))
    gaps = re.findall("I+|D+", columns_of(cigar))
    return cost + sum((insertion if gap[0] == "I" else deletion)(len(gap)) for gap in gaps)


def cells_of(fragments):
    return {(i + offset, j + offset) for i, j, length in fragments for offset in range(length)}


def lcs_length(x, y, cells):
    row = [0] * (len(y) + 1)
    for i in range(len(x)):
        above, row = row, [0]
        for j in range(len(y)):
            row.append(max(above[j] + ((i, j) in cells), above[j + 1], row[j]))
    return row[-1]


def word_count(patterns, text):
    words = {*patterns, *map(reverse_complement, patterns)}
    return sum(text.startswith(word, at) for word in words for at in range(len(text)))


def text_probability(text, counts, order):
    """`counts` are by word of order + 1 bases."""
    words = dict(zip(map("".join, product("ACGT", repeat=order + 1)), counts, strict=True))

    def weight(prefix):
        return sum(count for word, count in words.items() if word.startswith(prefix))

    contexts = (text[max(at - order, 0) : at] for at in range(len(text)))
    return math.prod(weight(c + base) / weight(c) for c, base in zip(contexts, text, strict=True))
