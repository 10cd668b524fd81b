"""Timing commands and calls, and reporting."""

import importlib
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

SEQDB = [sys.executable, "-m", "seqdb"]
ratios = []


class Missing(Exception):
    """A peer or a data set is not to be had."""


class Run(NamedTuple):
    seconds: float
    peak: float  # MB resident
    heap: float  # MB resident, less the mapped files


def program(name):
    if not shutil.which(name):
        raise Missing(f"{name} is not on PATH")
    return name


def library(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        raise Missing(f"{name} is not installed") from None


@contextmanager
def optional():
    """Skip only this comparison if its peer is missing."""
    try:
        yield
    except Missing as missing:
        print(f"skipped: {missing}")


def run(*command, output=os.devnull, **options):
    """Time a whole process, and watch its memory."""
    peaks, finished = {"VmHWM": 0, "RssAnon": 0}, threading.Event()

    def watch():
        while not finished.wait(0.03):
            with suppress(OSError):
                status = Path(f"/proc/{process.pid}/status").read_text()
                for name, size in re.findall(r"(VmHWM|RssAnon):\s*(\d+)", status):
                    peaks[name] = max(peaks[name], int(size) * 1024 / 1e6)

    with open(output, "wb") as stream:
        os.sync()  # or writing out the last command's files takes a core from this one
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=stream, stderr=subprocess.PIPE, **options
        )
        threading.Thread(target=watch, daemon=True).start()
        errors = process.communicate()[1]
        seconds = time.perf_counter() - start
    finished.set()
    if process.returncode:
        raise RuntimeError(f"{command} failed: {errors.decode()[-2000:]}")
    return Run(seconds, peaks["VmHWM"], peaks["RssAnon"])


def fastest(action, budget=15.0):
    """The best of up to three runs; a side stops repeating once it has used the budget."""
    runs = [action()]
    while len(runs) < 3 and sum(each.seconds for each in runs) < budget:
        runs.append(action())
    return min(runs)


def timed(function, repeats=3):
    """A call's result and its best time, after one call that loads its kernels."""
    result, times = function() if repeats > 1 else None, []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return result, min(times)


def agree(condition, what):
    if not condition:
        raise SystemExit(f"answers differ: {what}")


def duration(seconds):
    unit, scale = ("s", 1) if seconds >= 0.1 else ("ms", 1e3) if seconds >= 1e-3 else ("us", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def compare(work, peer, theirs, ours, target=None, note=""):
    ratio = theirs / ours
    verdict = "" if target is None else f", goal {target:g}x{'' if ratio >= target else ' MISSED'}"
    times = f"seqdb {duration(ours)}, {peer} {duration(theirs)}"
    print(f"{work}: {ratio:.2f}x{verdict} ({times}){note and '; ' + note}", flush=True)
    ratios.append({"work": work, "peer": peer, "ratio": ratio, "target": target})


def report(text):
    print(text, flush=True)
