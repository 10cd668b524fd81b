from itertools import takewhile
from operator import eq
from random import Random

import numpy as np
import pytest
from hypothesis import given

import seqdb
from indexes.jit import kernel
from indexes.layout import UNKNOWN
from indexes.packing import unpack
from indexes.suffix.lookup import lcp_at
from tests import texts

pytestmark = pytest.mark.kernels


@kernel
def fill_lcp(shard, values):
    for rank in range(len(values)):
        values[rank] = lcp_at(shard, rank)


def check_index(records, alphabet):
    shard = seqdb.in_memory(records, alphabet=alphabet)._collection.shards[0]
    index, radix = shard.suffix, shard.text.radix
    codes = unpack(shard.text, 0, shard.text.length).tobytes()
    assert sorted(index.positions) == [at for at, code in enumerate(codes) if code != UNKNOWN]
    suffixes = [codes[at : codes.index(UNKNOWN, at)] for at in index.positions]
    assert suffixes == sorted(suffixes)
    values = np.empty(len(suffixes), np.int64)
    fill_lcp(shard, values)
    pairs = zip([b"", *suffixes], suffixes, strict=False)
    assert values.tolist() == [sum(takewhile(bool, map(eq, *pair))) for pair in pairs]
    width = index.width + index.tail_width
    for rank, suffix in enumerate(suffixes):
        key = sum(code * radix ** (width - 1 - at) for at, code in enumerate(suffix[:width]))
        bucket, tail = divmod(key, radix**index.tail_width)
        assert index.table[bucket] <= rank < index.table[bucket + 1]
        assert index.tails[rank] == tail


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_the_index_equals_sorted_suffixes(random, alphabet):
    check_index(texts.hard_records(random, alphabet), alphabet)


def test_long_common_prefixes():
    unit = texts.random_text(Random(0), 700)
    check_index({"a": unit * 2 + "A" * 600, "b": unit + "N" + unit[100:], "c": "AC" * 400}, "dna")
