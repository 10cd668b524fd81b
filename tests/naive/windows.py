"""Weighted sums and fixed-length factors by their definitions."""

from tests.naive.search import hamming, normal, reverse_complement, strands_of, symbol_sets


def sums(text, pattern, value):
    starts = range(len(text) - len(pattern) + 1)
    return [sum(map(value, pattern, text[start : start + len(pattern)])) for start in starts]


def scored(records, alphabet, pattern, value):
    """Every window as (chrom, start, strand, sum), in order."""
    found = [
        (number, start, strand, name, total)
        for number, (name, text) in enumerate(records.items())
        for strand, oriented in strands_of(pattern, alphabet, "both").items()
        for start, total in enumerate(sums(normal(text, alphabet), oriented, value))
    ]
    return [(name, start, strand, total) for _, start, strand, name, total in sorted(found)]


def factors(records, alphabet, query, length, limit):
    """(chrom, start, strand, query_start, distance)."""
    found = set()
    for strand in "+-" if alphabet == "dna" else "+":
        sets = symbol_sets(reverse_complement(query) if strand == "-" else query, alphabet)
        for name, text in records.items():
            text = normal(text, alphabet)
            for i in range(len(query) - length + 1):
                for j in range(len(text) - length + 1):
                    if (distance := hamming(sets[i : i + length], text[j : j + length])) <= limit:
                        offset = len(query) - i - length if strand == "-" else i
                        found.add((name, j, strand, offset, distance))
    return found
