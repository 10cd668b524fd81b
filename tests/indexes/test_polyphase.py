import pytest
from hypothesis import given

import seqdb
from indexes.layout import FRONT_PADDING, UNKNOWN
from indexes.packing import unpack
from tests import texts

pytestmark = pytest.mark.kernels


def buckets_of(index):
    size, entries = index.entry_bytes, index.entries.tobytes()
    samples = [
        int.from_bytes(entries[at : at + size], "little") for at in range(0, len(entries), size)
    ]
    edges = enumerate(zip(index.buckets, index.buckets[1:], strict=False))
    return {bucket: samples[low:high] for bucket, (low, high) in edges if high > low}


def test_the_worked_example_of_the_paper():
    text = "acc gat tag aag ggt tta aga gtc tca acc aga cta agc"
    lead = -FRONT_PADDING % 3  # puts the example's first base on a sample
    database = seqdb.in_memory({"t": "N" * lead + text}, indexes="polyphase", downsample=3, qgram=3)
    first = (FRONT_PADDING + lead) // 3
    table = {
        "".join("acgt"[bucket >> shift & 3] for shift in (4, 2, 0)): [at - first for at in samples]
        for bucket, samples in buckets_of(database._collection.shards[0].polyphase).items()
    }
    assert table == {
        "agt": [0, 3, 6],
        "gta": [1, 4, 7],
        "tag": [2, 5],
        "taa": [8],
        "aac": [9],
        "aca": [10],
    }
    hits = database.search("aag ggt tta aga gtc tca", strand="+", engine="polyphase")
    assert (hits.start - lead).tolist() == [9]


@given(random=texts.randoms, alphabet=texts.alphabets)
def test_the_table_lists_every_plain_qgram(random, alphabet):
    step, size = random.randint(1, 7), random.randint(1, 8)
    records = texts.hard_records(random, alphabet)
    database = seqdb.in_memory(records, alphabet=alphabet, downsample=step, qgram=size)
    shard, expected = database._collection.shards[0], {}
    samples = unpack(shard.text, 0, shard.text.length)[::step].tolist()
    for at in range(len(samples) - size + 1):
        qgram = samples[at : at + size]
        if UNKNOWN not in qgram:
            value = sum(code * shard.text.radix**power for power, code in enumerate(qgram[::-1]))
            expected.setdefault(value % (len(shard.polyphase.buckets) - 1), []).append(at)
    assert buckets_of(shard.polyphase) == expected
