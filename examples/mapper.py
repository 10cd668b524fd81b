"""A lossless seed-and-extend mapper on seqdb.kernels.

    python examples/mapper.py DB READS.fq [EDITS]

For each read it prints the name, record, start, end, strand and distance of a best hit.
"""

import sys

import numba
import numpy as np

import seqdb
from seqdb import kernels


@numba.njit(nogil=True)
def best_hit(index, letters, limit):
    """Of limit + 1 pieces of the read, one has no error: look each up, and verify around it."""
    best = (limit + 1, -1, -1, -1, 0)  # distance, record, start, end, strand
    codes = kernels.encode(index, letters)
    piece = len(codes) // (limit + 1)
    if piece == 0:
        return best
    for strand in range(2):
        for offset in range(0, piece * (limit + 1), piece):
            interval = kernels.suffix_interval(index, codes, offset, offset + piece)
            for occurrence in range(kernels.interval_size(index, interval)):
                record, position = kernels.locate(index, interval, occurrence)
                distance, start, end = kernels.verify_edits(
                    index, codes, record, position - offset, limit
                )
                if 0 <= distance < best[0]:
                    best = (distance, record, start, end, strand)
        codes = kernels.reverse_complement(index, codes)
    return best


def read_fastq(path):
    with open(path, "rb") as file:
        for header, letters, _, _ in zip(file, file, file, file, strict=True):
            yield header[1:].split()[0].decode(), np.frombuffer(letters.strip(), np.uint8)


def main(database, reads, limit="4"):
    with seqdb.open(database) as db:
        names = db.references
        for name, letters in read_fastq(reads):
            distance, record, start, end, strand = best_hit(db.index, letters, int(limit))
            if record < 0:
                print(name, "*", sep="\t")
            else:
                print(name, names[record], start, end, "+-"[strand], distance, sep="\t")


if __name__ == "__main__":
    main(*sys.argv[1:])
