import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, Phase, settings

import seqdb
from seqdb.cli import run

ROOT = Path(__file__).parent.parent
LAMBDA = ROOT / "examples" / "lambda.fa"

# SEQDB_EXAMPLES=5000 runs a longer search for faults, with fresh seeds.
settings.register_profile(
    "seqdb",
    max_examples=int(os.environ.get("SEQDB_EXAMPLES", 120)),
    derandomize="SEQDB_EXAMPLES" not in os.environ,
    database=None,
    deadline=None,
    phases=[Phase.explicit, Phase.generate],
    report_multiple_bugs=False,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seqdb")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return [line.split("\t") for line in self.out.splitlines()]

    def assert_refused(self, status, *words):
        assert (self.status, self.out, self.err.count("\n")) == (status, "", 1), self
        assert all(word in self.err for word in words), self.err


@pytest.fixture
def cli(capfd):
    """Runs a command in this process."""

    def call(*arguments):
        capfd.readouterr()
        return Outcome(run([str(each) for each in arguments]), *capfd.readouterr())

    return call


def command(*arguments):
    return [sys.executable, "-m", "seqdb", *map(str, arguments)]


def run_process(*arguments, **options):
    """Runs a command in a process of its own. The notice of compiling is left out."""
    done = subprocess.run(command(*arguments), capture_output=True, check=False, **options)
    lines = [line for line in done.stderr.decode().splitlines(True) if "compiling" not in line]
    return Outcome(done.returncode, done.stdout.decode(), "".join(lines))


@pytest.fixture(scope="session")
def phage():
    return "".join(LAMBDA.read_text().splitlines()[1:])


@pytest.fixture(scope="session")
def phage_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("phage") / "lambda.seqdb"
    seqdb.build(LAMBDA, path).close()
    return path


@pytest.fixture
def phage_db(phage_path):
    return seqdb.open(phage_path)
