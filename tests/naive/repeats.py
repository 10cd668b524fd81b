"""Repeats and exact matches by their definitions. Pairs are (chrom1, start1, end1, chrom2, ...)."""

import re
from itertools import product

from tests.naive.search import SETS, normal, reverse_complement


def turn(text, strand):
    if strand in "-c":
        text = reverse_complement(text)
    return text[::-1] if strand in "rc" else text


def edit_distance(one, two):
    row = list(range(len(two) + 1))
    for i, a in enumerate(one, 1):
        above, row = row, [i]
        for j, b in enumerate(two):
            row.append(min(above[j] + (a != b), above[j + 1] + 1, row[j] + 1))
    return row[-1]


def plain_runs(records, alphabet):
    plain = "".join(letter for letter, members in SETS[alphabet].items() if letter == members)
    for name, text in records.items():
        for run in re.finditer(f"[{plain}]+", normal(text, alphabet)):
            yield name, run.start(), run[0]


def windows(one, two, least, limit):
    """(i, j, length, mismatches) of each window on a diagonal that cannot grow within the limit."""
    for diagonal in range(-len(one), len(two)):
        first, end = max(-diagonal, 0), min(len(one), len(two) - diagonal)
        stops = [first - 1, *(i for i in range(first, end) if one[i] != two[i + diagonal]), end]
        errors = min(limit, len(stops) - 2)
        for before, after in zip(stops, stops[errors + 1 :], strict=False):
            if after - before - 1 >= least:
                yield before + 1, before + 1 + diagonal, after - before - 1, errors


def pairs(records, alphabet, least, strand, limit=0):
    found, order = set(), list(records)
    runs = list(plain_runs(records, alphabet))
    for (name1, at1, one), (name2, at2, two) in product(runs, runs):
        for i, j, length, errors in windows(one, turn(two, strand), least, limit):
            j = len(two) - j - length if strand in "-r" else j
            first, second = (order.index(name1), at1 + i), (order.index(name2), at2 + j)
            if first < second or (first == second and strand != "+"):
                copies = name1, at1 + i, at1 + i + length, name2, at2 + j, at2 + j + length
                found.add((*copies, strand, length, errors))
    return found


def supermaximal(records, alphabet, least, strand):
    def spelled(pair):
        return normal(records[pair[0]], alphabet)[pair[1] : pair[2]]

    own = pairs(records, alphabet, least, strand)
    repeats = {spelled(pair) for pair in own | pairs(records, alphabet, least, "+")}
    repeats |= {turn(each, strand) for each in repeats}
    return {
        pair
        for pair in own
        if not any(spelled(pair) in other and spelled(pair) != other for other in repeats)
    }


def tandems(records, alphabet, least):
    found = set()
    for name, at, run in plain_runs(records, alphabet):
        for start, size in product(range(len(run)), range(least, len(run) // 2 + 1)):
            middle, end = start + size, start + 2 * size
            if run[start:middle] == run[middle:end] and run[end : end + 1] != run[start]:
                found.add(
                    (name, at + start, at + middle, name, at + middle, at + end, "+", size, 0)
                )
    return found


def mems(records, alphabet, read, least):
    """(chrom, start, strand, query_start, length)."""
    found = set()
    for strand in "+-" if alphabet == "dna" else "+":
        pieces = plain_runs({"": turn(read, strand)}, alphabet)
        for (_, offset, one), (name, at, two) in product(pieces, plain_runs(records, alphabet)):
            for i, j, length, _ in windows(one, two, least, 0):
                start = len(read) - offset - i - length if strand == "-" else offset + i
                found.add((name, at + j, strand, start, length))
    return found
