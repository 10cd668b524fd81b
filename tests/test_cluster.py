"""A real cluster of processes on loopback, whose kernel cache starts cold."""

import os
import signal
from random import Random
from unittest.mock import patch

import pytest
from distributed import Client, LocalCluster

import seqdb
from seqdb.formats import sources
from tests import texts


def test_a_cluster_prints_what_a_local_run_does(cli, tmp_path, phage):
    random, records = (
        Random(0),
        {"a": phage[:20_000], "b": phage[15_000:40_000], "c": phage[35_000:]},
    )
    database = seqdb.build(records, tmp_path / "sharded.seqdb", shard_size=1)
    reads = {f"r{n}": texts.pattern_near(random, records, 40, 2, ambiguous=0) for n in range(600)}
    path = texts.write_fastq(tmp_path / "reads.fq", reads)
    commands = [
        ["search", database.path, "-f", path, "GAATTC", "--mismatches", 2, "--max-hits", 1],
        ["search", database.path, "-f", path, "--mismatches", 2, "--best", "--count"],
        ["map", database.path, path, "--mismatches", 2, "--all"],
        ["score", database.path, phage[:12], "--matrix", "transition", "--max-distance", 2],
        [
            "factors",
            database.path,
            phage[15_000:15_200],
            "--length",
            20,
            "--mismatches",
            4,
            "--engine",
            "scan",
        ],
    ]
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, env={"NUMBA_CACHE_DIR": str(tmp_path)}, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
        patch.object(sources, "BATCH_SYMBOLS", 1000),
    ):
        for arguments in commands:
            local, remote = (
                cli(*arguments),
                cli(*arguments, "--scheduler", cluster.scheduler_address),
            )
            assert remote.status == 0 and len(local.rows) > 3
            assert [row for row in remote.rows if row[0] != "@PG"] == [
                row for row in local.rows if row[0] != "@PG"
            ]
            assert ("cut the hits" in remote.err) == ("--max-hits" in arguments)
        assert list(tmp_path.glob("seqdb-*/seqdb.search.*"))

        stream = database.search_batches(reads, mismatches=2, client=client)
        found = list(next(stream))
        os.kill(next(iter(client.run(os.getpid).values())), signal.SIGKILL)
        found += [hit for hits in stream for hit in hits]
        assert found == list(database.search(reads, mismatches=2))
        with pytest.raises(seqdb.InputError, match="protein"):
            database.search(["MKVLEF"], client=client)
