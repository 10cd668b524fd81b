"""Search by its definition."""

import re

SETS = {
    "dna": {
        **{base: base for base in "ACGT"},
        **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
        **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
    },
    "protein": {
        **{residue: residue for residue in "ACDEFGHIKLMNPQRSTVWY"},
        **{"B": "DN", "Z": "EQ", "J": "IL", "X": "ACDEFGHIKLMNPQRSTVWY"},
    },
}


def normal(sequence, alphabet="dna"):
    return sequence.upper().replace("U", "T") if alphabet == "dna" else sequence.upper()


def reverse_complement(sequence):
    return normal(sequence).translate(str.maketrans("ACGTRYKMBVDH", "TGCAYRMKVBHD"))[::-1]


def symbol_sets(pattern, alphabet="dna", iupac=True):
    sets = [SETS[alphabet].get(letter, "") for letter in pattern]
    return [each if iupac or len(each) == 1 else "" for each in sets]


def hamming(sets, window):
    return sum(letter not in each for each, letter in zip(sets, window, strict=True))


def end_distances(sets, text, free_start=True):
    """D[e] for each end e from 0 to the text's length."""
    row = [0 if free_start else end for end in range(len(text) + 1)]
    for each in sets:
        above, row = row, [row[0] + 1]
        for j, letter in enumerate(text):
            row.append(min(above[j] + (letter not in each), above[j + 1] + 1, row[j] + 1))
    return row


def is_gapless(sets, text, end, distance):
    return end >= len(sets) and hamming(sets, text[end - len(sets) : end]) == distance


def edit_sites(sets, text, limit, all_ends):
    distances = end_distances(sets, text)
    first = 1
    while first <= len(text):
        last, distance = first, distances[first]
        while last < len(text) and distances[last + 1] == distance:
            last += 1
        ends = range(first, last + 1)
        is_valley = distances[first - 1] > distance and (
            last == len(text) or distances[last + 1] > distance
        )
        if distance <= limit and (all_ends or is_valley):
            gapless = [end for end in ends if is_gapless(sets, text, end, distance)]
            yield from ((end, distance) for end in (ends if all_ends else gapless or [last]))
        first = last + 1


def linear_sites(sets, text, mismatches, edits, all_ends):
    if edits:
        return list(edit_sites(sets, text, edits, all_ends))
    windows = ((end, text[end - len(sets) : end]) for end in range(len(sets), len(text) + 1))
    found = ((end, hamming(sets, window)) for end, window in windows)
    return [(end, distance) for end, distance in found if distance <= (mismatches or 0)]


def strands_of(pattern, alphabet, strand, merge_palindromes=True):
    strands = {"+": normal(pattern, alphabet)}
    if alphabet == "dna":
        strands["-"] = reverse_complement(pattern)
    if strand != "both":
        return {strand: strands[strand]}
    return (
        {"+": strands["+"]} if merge_palindromes and strands["+"] == strands.get("-") else strands
    )


def search(
    records,
    pattern,
    alphabet="dna",
    mismatches=None,
    edits=None,
    strand="both",
    all_ends=False,
    iupac=True,
    circular=(),
):
    """Sorted (chrom, end, strand, distance). On a circle, ends run from 1 to its length."""
    found = []
    for sign, oriented in strands_of(pattern, alphabet, strand).items():
        sets = symbol_sets(oriented, alphabet, iupac)
        for name, text in records.items():
            text, length = normal(text, alphabet), len(text)
            turns = 1 + 300 // length if name in circular and length else 0
            sites = linear_sites(sets, text * (2 * turns + 1), mismatches, edits, all_ends)
            for end, distance in sites:
                if 0 < end - turns * length <= length:
                    found.append((name, end - turns * length, sign, distance))
    return sorted(found)


def search_with_pam(records, pattern, pams, side, mismatches=None, edits=None):
    """Sorted (chrom, the edge of the hit that touches the motif, strand, distance)."""
    found = set()
    for sign, oriented in strands_of(pattern, "dna", "both", False).items():
        follows = (side == 3) == (sign == "+")
        for name, text in records.items():
            text, sets = normal(text), symbol_sets(oriented)
            motifs = [symbol_sets(pam if sign == "+" else reverse_complement(pam)) for pam in pams]
            if not follows:  # mirror everything, so that it does
                text, sets, motifs = text[::-1], sets[::-1], [motif[::-1] for motif in motifs]
            for end, distance in linear_sites(sets, text, mismatches, edits, True):
                for motif in motifs:
                    beside = text[end : end + len(motif)]
                    if len(beside) == len(motif) and hamming(motif, beside) == 0:
                        found.add((name, end if follows else len(text) - end, sign, distance))
    return sorted(found)


def columns_of(cigar):
    return "".join(kind * int(size) for size, kind in re.findall(r"(\d+)([=XIDM])", cigar))


def replay(cigar, sets, window):
    """The cost of a CIGAR, which must be true to both strings and have no gap that can go left."""
    columns, i, j = columns_of(cigar), 0, 0
    for at, kind in enumerate(columns):
        if kind in "ID" and at and columns[at - 1] == "=":
            size = len(columns[at:]) - len(columns[at:].lstrip(kind))
            after = (i + size, j) if kind == "I" else (i, j + size)
            assert window[after[1] - 1] not in sets[after[0] - 1], f"{cigar} can move left"
        if kind in "=X":
            assert (window[j] in sets[i]) == (kind == "="), cigar
        i, j = i + (kind != "D"), j + (kind != "I")
    assert (i, j) == (len(sets), len(window)), cigar
    return len(columns) - columns.count("=")
