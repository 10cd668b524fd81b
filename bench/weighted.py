"""Weighted search and fixed-length factors."""

import numba
import numpy as np
from scipy.signal import oaconvolve

import seqdb
from bench import data
from bench.harness import agree, compare, duration, report, timed
from indexes.bits import popcount


def codes_of(text):
    return np.searchsorted(data.BASES, np.frombuffer(text.encode(), np.uint8)).astype(np.uint8)


def weighted():
    database, codes = data.database("ecoli", indexes="spectra"), codes_of(data.sequence("ecoli"))
    matrix, one_hot = seqdb.Matrix.load("transition"), np.eye(4)[codes].T.copy()
    report(f"stored spectra: {database.info()['bytes']['spectra'] / len(codes):.1f} bytes a base")

    def convolved(pattern):
        weights = matrix.values[codes_of(pattern)].T[:, ::-1]
        return sum(oaconvolve(one_hot[base], weights[base], "valid") for base in range(4))

    (pattern,) = data.samples("ecoli", 1, 32)
    starts, theirs = timed(lambda: np.flatnonzero(convolved(pattern) <= 9 + 1e-6))
    hits, ours = timed(
        lambda: database.score(pattern, matrix=matrix, max_distance=9, strand="+", threads=1)
    )
    agree(np.array_equal(hits.start, starts), "weighted search")
    compare("weighted search, length 32", "scipy", theirs, ours, 10, f"{len(hits)} hits")
    (pattern,) = data.samples("ecoli", 1, 1024)
    sums, theirs = timed(lambda: convolved(pattern))
    values, ours = timed(
        lambda: database.profile(pattern, database.references[0], matrix=matrix, threads=1)
    )
    agree(np.allclose(values, sums, atol=1e-6, rtol=0), "profile")
    compare("profile, length 1,024", "scipy", theirs, ours, 3)


def weighted_engines():
    proteins, ecoli = data.database("proteins"), data.sequence("ecoli")
    residues = "".join(map(proteins.fetch, proteins.references[:6000]))[:2_000_000]
    bare = {"dna": seqdb.in_memory({"t": ecoli[:2_000_000]}, indexes="none")}
    bare["protein"] = seqdb.in_memory({"t": residues}, indexes="none")
    stored = seqdb.in_memory({"t": ecoli[:2_000_000]}, indexes="spectra")
    report("nanoseconds a window: direct, fft, lowrank, auto; and fft from stored spectra")
    for kind, text, matrix in (("dna", ecoli, "transition"), ("protein", residues, "blosum62")):
        for length in (32, 256, 1024, 8192):
            pattern = text[500_000:][:length]
            for share in (0.1, 0.5):  # of the way from a perfect match to an unrelated window
                values = bare[kind].profile(pattern, f"t:500001-{600_000 + length}", matrix=matrix)
                threshold = values[0] + share * (values.mean() - values[0])
                options = {
                    "max_distance" if kind == "dna" else "min_score": threshold,
                    "strand": "+",
                }
                runs = [(bare[kind], engine) for engine in ("direct", "fft", "lowrank", "auto")]
                results = [
                    timed(
                        lambda d=d, e=e, p=pattern, m=matrix, o=options: d.score(
                            p, matrix=m, engine=e, threads=1, **o
                        ),
                        2,
                    )
                    for d, e in runs + [(stored, "fft")] * (kind == "dna")
                ]
                agree(
                    all(list(hits) == list(results[0][0]) for hits, _ in results),
                    "weighted engines",
                )
                report(
                    f"{kind}, {length}, {share}: "
                    + ", ".join(f"{seconds * 500:.1f}" for _, seconds in results)
                )


@numba.njit
def cell_by_cell(text, query, length, limit):
    """The paper's recurrence: each cell shifts its diagonal's bit vector, and counts the ones."""
    mask, found = (1 << length) - 1, 0
    above, row = np.full(len(text) + 1, mask), np.full(len(text) + 1, mask)
    for i in range(len(query)):
        for j in range(len(text)):
            row[j + 1] = bits = (above[j] << 1 & mask) | (query[i] != text[j])
            found += popcount(bits) <= limit and min(i, j) + 1 >= length
        above, row = row, above
    return found


def factors():
    database, (query,) = data.database("ecoli", indexes="none"), data.samples("ecoli", 1, 1000)
    text, codes = codes_of(data.sequence("ecoli")), codes_of(query)
    cell_by_cell(text[:99], codes, 20, 3)
    count, theirs = timed(lambda: cell_by_cell(text, codes, 20, 3), 1)
    pairs, one = timed(lambda: database.factors(query, 20, 3, strand="+", threads=1))
    agree(len(pairs) == count, "factors")
    compare("factors of length 20", "the plain recurrence", theirs, one, 8, f"{count:,} pairs")
    (long,) = data.samples("ecoli", 1, 10_000)  # a tenth of a second is lost in the noise
    one, two = (
        timed(lambda t=threads: database.factors(long, 20, 3, strand="+", threads=t), 5)[1]
        for threads in (1, 2)
    )
    compare("two threads, factors", "one thread", one, two, 1.7)
    indexed, seconds = timed(
        lambda: data.database("ecoli").factors(query, 20, 3, strand="+", threads=1)
    )
    agree(list(indexed) == list(pairs), "factors by the index")
    report(f"the same with the suffix index: {duration(seconds)}")


TASKS = weighted, weighted_engines, factors
