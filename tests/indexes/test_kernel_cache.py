import os
import shutil
import subprocess
import sys

from tests.conftest import ROOT

CALLER = "from indexes.callee import value\nfrom indexes.jit import kernel\n"
CALLER += "@kernel\ndef f():\n return value()\n"
CALLEE = "from indexes.jit import inline\n@inline\ndef value():\n return {}\n"
SCRIPT = "from indexes.caller import f; print(f(), len(f.stats.cache_hits))"


def test_a_changed_callee_never_runs_stale(tmp_path):
    package = shutil.copytree(ROOT / "indexes", tmp_path / "indexes")
    (package / "caller.py").write_text(CALLER)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}

    def run():
        done = subprocess.run(
            [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, capture_output=True
        )
        return done.stdout.decode().split()

    (package / "callee.py").write_text(CALLEE.format(1))
    assert [run(), run()] == [["1", "0"], ["1", "1"]]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert run() == ["2", "0"]
    for entry in tmp_path.glob("seqdb-*/*"):
        entry.write_bytes(entry.read_bytes()[:500])
    assert run() == ["2", "0"]
