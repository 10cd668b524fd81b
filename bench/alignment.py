"""Pairwise alignment and common subsequences."""

import math

import numpy as np

import seqdb
from bench import data
from bench.harness import SEQDB, agree, compare, duration, library, optional, report, run, timed


def related(length):
    random = np.random.default_rng(1)
    x = data.random_bases(random, length)
    return x.tobytes().decode(), data.diverged(random, x, 0.15, 0.3).tobytes().decode()


def alignment():
    x, y = related(50_000)
    done = run(*SEQDB, "align", x, y, "--gap", "3,1")
    report(f"affine, 50,000 x 50,000: {done.seconds:.1f} s, {done.peak:.0f} MB")
    x, y = related(1_000_000)
    starts = np.random.default_rng(1).integers(len(x) - 30, size=(1_000_000, 2))
    fragments = np.column_stack([starts, np.full(len(starts), 20)])
    seconds = timed(lambda: seqdb.lcs("A" * len(x), "A" * len(x), fragments=fragments), 2)[1]
    report(f"common subsequence from a million fragments: {duration(seconds)}")

    aligner = library("Bio.Align").PairwiseAligner(match_score=0, mismatch_score=-1)
    aligner.open_gap_score, aligner.extend_gap_score = -4, -1
    x, y = related(5000)
    result, ours = timed(lambda: seqdb.align(x, y, gap=seqdb.AffineGap(3, 1)))
    best, theirs = timed(lambda: aligner.align(x, y)[0])
    agree(result.cost == -best.score, "affine alignment")
    compare("affine alignment, 5,000", "Biopython", theirs, ours, 5)
    with optional():
        parasail = library("parasail")
        matrix = parasail.matrix_create("ACGT", 0, -1)
        traced, theirs = timed(
            lambda: (each := parasail.nw_trace_scan_16(x, y, 4, 1, matrix), each.cigar)[0]
        )
        agree(result.cost == -traced.score, "parasail")
        compare("affine alignment, 5,000", "parasail", theirs, ours)

    (x, y), gap = related(300), seqdb.LogGap(3, 1)
    aligner.gap_score = lambda start, length: -3 - math.log(length)
    result, ours = timed(lambda: seqdb.align(x, y, gap=gap))
    best, theirs = timed(lambda: aligner.align(x, y)[0], 1)
    agree(math.isclose(result.cost, -best.score), "logarithmic gaps")
    compare("logarithmic gaps, 300", "Biopython", theirs, ours, 500)


TASKS = (alignment,)
