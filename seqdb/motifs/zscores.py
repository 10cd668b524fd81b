"""How far the count of some words is from what a Markov model expects.

An automaton that knows both the model's context and how much of each word it has seen is itself a
Markov chain, and the count is a reward along it. Its mean and variance are carried forward one base
at a time, so overlaps are exact. Once the chain has settled, both only grow by a constant.
"""

import itertools
import math
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from indexes.structs import Float64s, Int64s
from seqdb.alphabet import DNA, reverse_complement
from seqdb.errors import InputError, LimitError, quoted
from seqdb.formats.sources import all_sequences
from seqdb.motifs.markov import MarkovModel, dna_collection
from seqdb.parallel import Workers
from seqdb.search.options import search_options
from seqdb.search.queries import count
from seqdb.store.collection import Collection

_MOST_SYMBOLS = 200_000  # of all the words together
_LONGEST_WORD = 1000
_MOST_STEPS = 200_000
_SETTLED = 1e-13
_DIGITS = str.maketrans(DNA.plain, "0123")


class ZScore(float):
    """The z-score itself, with the `observed` count and its `mean` and `variance`."""

    observed: int
    mean: float
    variance: float

    @classmethod
    def of(cls, observed: int, mean: float, variance: float) -> Self:
        excess = observed - mean
        certain = math.copysign(math.inf, excess) if abs(excess) > 1e-9 else 0.0
        z = cls(excess / math.sqrt(variance) if variance > 0 else certain)
        z.observed, z.mean, z.variance = observed, mean, variance
        return z


def words_of(patterns: Iterable[tuple[str, bytes]]) -> list[str]:
    """Each plain word that a pattern stands for, on either strand, once."""
    words, symbols = set(), 0
    for name, letters in patterns:
        sets = [
            DNA.ambiguous.get(each, each) for each in letters.decode().upper().replace("U", "T")
        ]
        if not sets or not set("".join(sets)) <= set(DNA.plain):
            raise InputError(
                f"pattern {quoted(name)} is not DNA; z-scores need bases or IUPAC codes"
            )
        symbols += math.prod(map(len, sets)) * len(sets)
        if symbols > _MOST_SYMBOLS:
            raise LimitError(
                f"the patterns spell over {_MOST_SYMBOLS:,} bases; use fewer or plainer ones"
            )
        words |= set(map("".join, itertools.product(*sets)))
    if not words:
        raise InputError("no patterns were given; a z-score needs at least one")
    return sorted(words | {reverse_complement(word.encode()).decode() for word in words})


def _automaton(words: list[str], model: MarkovModel) -> tuple[Int64s, Float64s, Float64s]:
    """By state and base, the next state and its chance; and how many words end in each state."""
    contexts = ("".join(each) for each in itertools.product(DNA.plain, repeat=model.order))
    prefixes = {word[:size] for word in (*words, *contexts) for size in range(len(word) + 1)}
    states = {
        prefix: number for number, prefix in enumerate(sorted(prefixes, key=lambda p: (len(p), p)))
    }
    tables, wanted = [model.transitions(known) for known in range(model.order + 1)], set(words)
    following, links = np.zeros((len(states), 4), np.int64), [0] * len(states)
    chances, rewards = np.zeros((len(states), 4)), np.zeros(len(states))
    for prefix, state in states.items():  # Aho and Corasick's construction, shortest first
        rewards[state] = (prefix in wanted) + rewards[links[state]]
        context = prefix[max(len(prefix) - model.order, 0) :]
        chances[state] = tables[len(context)][int("0" + context.translate(_DIGITS), 4)]
        for code, base in enumerate(DNA.plain):
            following[state, code] = fallback = following[links[state], code] if state else 0
            if prefix + base in states:
                following[state, code], links[states[prefix + base]] = (
                    states[prefix + base],
                    fallback,
                )
    return following, chances, rewards


def moments(words: list[str], model: MarkovModel, lengths: Int64s) -> tuple[float, float]:
    """The mean and variance of the words' count in independent texts of some lengths."""
    following, chances, rewards = _automaton(words, model)

    def step(values: Float64s) -> Any:
        return np.bincount(following.ravel(), (values[:, None] * chances).ravel(), len(values))

    # By state: its probability, and that times the count's expected excess over its mean.
    share, excess = np.eye(1, len(rewards))[0], np.zeros(len(rewards))
    means, variances, longest = [0.0], [0.0], max(map(len, words))
    while len(means) <= lengths.max(initial=0):
        before, moved = (share, excess), step(excess)
        share = step(share)
        means.append(float(share @ rewards))
        surprise = rewards - means[-1]
        variances.append(float(2 * moved @ surprise + share @ surprise**2))
        excess = moved + share * surprise
        excess -= share * excess.sum()  # it sums to zero but for rounding, which would pile up
        change = np.abs(share - before[0]).sum(), np.abs(excess - before[1]).sum()
        if (
            len(means) > 2 * longest
            and change[0] < _SETTLED
            and change[1] <= _SETTLED * np.abs(excess).sum()
        ):
            break
        if len(means) > _MOST_STEPS:
            raise LimitError(
                "the model never settles, as it is periodic; fit it with a pseudocount"
            )
    known = np.minimum(lengths, len(means) - 1)
    mean, variance = (
        np.cumsum(each)[known].sum() + each[-1] * (lengths - known).sum()
        for each in (means, variances)
    )
    return float(mean), max(float(variance), 0.0)


def plain_lengths(collection: Collection) -> Int64s:
    """Of the runs of plain bases, each of which counts as a text of its own."""
    lengths = []
    for shard in collection.shards:
        starts = shard.text.starts
        edges = np.sort(np.concatenate([starts[:-1], starts[1:] - 1, shard.text.gap_edges]))
        lengths.append(edges[1::2] - edges[::2])
    return np.concatenate(lengths)


def as_model(model: Any) -> MarkovModel:
    return model if isinstance(model, MarkovModel) else MarkovModel.load(model)


def zscore(patterns: Any, texts: Any, model: Any) -> ZScore:
    """How many standard deviations more often than by chance a set of patterns occurs.

    Both strands count, and a palindrome once. `texts` are sequences, files or a `Database`, and
    `model` is a `MarkovModel`, a file, "yeast" or "human".
    """
    words, model = words_of(all_sequences(patterns, _LONGEST_WORD)), as_model(model)
    collection = dna_collection(texts).as_linear()
    counts = count(collection, words, search_options(DNA, strand="+"), Workers.of(None), False)
    return ZScore.of(int(counts.sum()), *moments(words, model, plain_lengths(collection)))
