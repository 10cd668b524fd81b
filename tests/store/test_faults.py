"""Whatever interrupts a write, the database is the old one or the new one, whole."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from random import Random

import pytest

import seqdb
from tests import texts
from tests.conftest import LAMBDA, command, run_process

# Each child does one more step of writing than the last, and then is sent a signal.
INTERRUPTER = """
import itertools, os, signal, sys
import seqdb
from seqdb import publishing
from seqdb.store import lmdb_file

action, path, number = sys.argv[1], sys.argv[2], int(sys.argv[3])
new = {"b": "GATTACA" * 50, "c": "CCATGG" * 50}
seqdb.in_memory(new)

def interrupting(function):
    def call(*arguments):
        if next(steps) == stop:
            os.kill(os.getpid(), number)
        return function(*arguments)
    return call

lmdb_file._offset_of = interrupting(lmdb_file._offset_of)
lmdb_file._used_bytes = interrupting(lmdb_file._used_bytes)
publishing._sync = interrupting(publishing._sync)
for stop in itertools.count():
    steps = itertools.repeat(-1)
    seqdb.build({"a": "ACGT" * 50}, path, force=True)
    assert os.listdir(os.path.dirname(path)) == ["db.seqdb"]
    steps = itertools.count()
    if not os.fork():
        try:
            seqdb.open(path).add(new) if action == "add" else seqdb.build(new, path, force=True)
        except KeyboardInterrupt:
            os._exit(130)
        os._exit(0)
    status, steps = os.wait()[1], itertools.repeat(-1)
    database = seqdb.open(path)
    database.check()
    print("".join(database.references), len(os.listdir(os.path.dirname(path))))
    database.add({"d": "TTGACA"})
    database.check()
    if status == 0:
        break
"""


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.parametrize(("action", "new"), [("build", "bc"), ("add", "abc")])
def test_a_signal_at_every_step(tmp_path, action, new, number):
    arguments = [sys.executable, "-c", INTERRUPTER, action, tmp_path / "db.seqdb", str(int(number))]
    done = subprocess.run(arguments, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    states, files = zip(*map(str.split, done.stdout.splitlines()), strict=True)
    assert len(states) > 20 and set(states) == {"a", new} and list(states) == sorted(states)
    assert number == signal.SIGKILL or set(files) == {"1"}


def limited(kind, size):
    return lambda: resource.setrlimit(kind, (size, size))


def test_a_full_disk(tmp_path, phage_path):
    path = shutil.copy(phage_path, tmp_path)
    reference = texts.write_fasta(
        tmp_path / "big.fa", {"big": texts.random_text(Random(0), 900_000)}
    )
    run_process("build", reference, "-o", tmp_path / "warm.seqdb")
    full = limited(resource.RLIMIT_FSIZE, 1_500_000)
    for arguments in (["build", reference, "-o", path, "--force"], ["add", path, reference]):
        run_process(*arguments, preexec_fn=full).assert_refused(1, "cannot write", "free space")
        seqdb.open(path).check()
        assert seqdb.open(path).references == ["lambda"]
    done = run_process(
        "search", tmp_path / "warm.seqdb", "A", "-o", tmp_path / "hits.tsv", preexec_fn=full
    )
    done.assert_refused(1, "free space")
    assert sorted(os.listdir(tmp_path)) == ["big.fa", "lambda.seqdb", "warm.seqdb"]


def test_a_failed_build_leaves_the_old_database(cli, tmp_path, phage_path):
    path = shutil.copy(phage_path, tmp_path)
    (bad := tmp_path / "bad.fa").write_text(">a\nACGT\n>b\nAC\n\n>a\nGG\n")
    cli("build", LAMBDA, "-o", path).assert_refused(1, "--force")
    cli("build", bad, "-o", path, "--force", "--shard-size", 1).assert_refused(1, "line 6", "'a'")
    cli("build", bad, "-o", bad, "--force").assert_refused(2, "also an input")
    cli("search", path, "ACGT", "-o", path).assert_refused(2, "also an input")
    cli("build", LAMBDA, "-o", tmp_path / "none" / "x.seqdb").assert_refused(1, "cannot write")
    cli("build", LAMBDA, "-o", path, "--force", "--circular", "x").assert_refused(1, "'x'")
    assert (tmp_path / "lambda.seqdb").read_bytes() == phage_path.read_bytes()
    assert sorted(os.listdir(tmp_path)) == ["bad.fa", "lambda.seqdb"]


def test_ctrl_c_and_a_closed_pipe(tmp_path, phage_path):
    slow = tmp_path / "slow.fa"
    slow.write_text(">p\nACGTTGC\n" * 500_000)
    arguments = "search", phage_path, "-f", slow, "--mismatches", 1
    for ending in ("signal", "pipe"):
        with subprocess.Popen(
            command(*arguments), stdout=subprocess.PIPE, stderr=subprocess.PIPE
        ) as process:
            process.stdout.read(1)
            process.send_signal(signal.SIGINT) if ending == "signal" else process.stdout.close()
            errors = [
                line for line in process.communicate()[1].splitlines() if b"compiling" not in line
            ]
        assert (process.returncode, errors) == (130 if ending == "signal" else 0, [])
    with subprocess.Popen(command(*arguments, "-o", tmp_path / "out.tsv")) as process:
        while not (tmp_path / ".out.tsv.partial").exists():
            time.sleep(0.01)
        process.terminate()
    assert os.listdir(tmp_path) == ["slow.fa"]


def test_awkward_surroundings(tmp_path, phage_path):
    folder = tmp_path / "génome à lire"
    folder.mkdir()
    path = shutil.copy(phage_path, folder / "λ phage.seqdb")
    path.chmod(0o444)
    folder.chmod(0o555)
    # Root may write anywhere, so it gives that right up.
    ordinary = ["setpriv", "--bounding-set", "-dac_override"] if os.geteuid() == 0 else []
    environment = {**os.environ, "HOME": str(folder), "XDG_CACHE_HOME": "", "TMPDIR": str(tmp_path)}
    environment.pop("NUMBA_CACHE_DIR", None)
    done = subprocess.run(
        [*ordinary, *command("search", path, "GAATTC", "--format", "bed", "-t", 2)],
        env=environment,
        capture_output=True,
        text=True,
        preexec_fn=limited(resource.RLIMIT_AS, 2 * path.stat().st_size + 4 * 10**9),
    )
    assert (done.returncode, done.stdout.count("\n"), os.listdir(folder)) == (0, 5, [path.name])
    assert done.stderr.count("compiling") == 1
    assert list(tmp_path.glob("seqdb-*/seqdb.search.*"))
