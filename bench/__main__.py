import argparse
import json
import os
import platform
import re
import sys
from pathlib import Path

from bench import alignment, data, harness, polyphase, reads, repeats, scale, short, store, weighted

MODULES = (store, reads, short, polyphase, weighted, repeats, alignment, scale)
TASKS = {task.__name__: task for module in MODULES for task in module.TASKS}
ON_REQUEST = ("human", "repeats_of_chrx")
NOT_QUICK = ("read_kinds", "ten_million", "planner", "growth", "weighted_engines", "cold_start")


def hardware():
    cpu = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    model = re.search(r"model name\s*: (.*)", cpu)
    vectors = next((each for each in ("avx512bw", "avx2") if each in cpu), "no AVX2")
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    name = model[1] if model else platform.processor()
    return f"{name} ({vectors}), {os.cpu_count()} cores, {memory:.0f} GiB, Python {platform.python_version()}"


def draw_chart(ratios, path):
    from matplotlib.figure import Figure

    ratios = [each for each in ratios if each["target"]][::-1]
    figure = Figure(figsize=(9, 0.3 * len(ratios) + 1), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="times as fast as the peer")
    labels = [f"{each['work']}, against {each['peer']}" for each in ratios]
    colours = ["#0b62a4" if each["ratio"] >= each["target"] else "#d9480f" for each in ratios]
    bars = axes.barh(labels, [each["ratio"] for each in ratios], color=colours, height=0.65)
    axes.bar_label(bars, [f"{each['ratio']:,.1f}" for each in ratios], padding=6, fontsize=8)
    axes.plot([each["target"] for each in ratios], labels, "k|", markersize=12, label="goal")
    axes.set_xlim(0.7, 3 * max(each["ratio"] for each in ratios))
    axes.margins(y=0.01)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser("python -m bench", description="Run nothing else meanwhile.")
    parser.add_argument(
        "tasks", nargs="*", help=f"of {', '.join(TASKS)}; not by default: {ON_REQUEST}"
    )
    parser.add_argument("--quick", action="store_true", help="fewer reads and tasks")
    parser.add_argument("--chart", metavar="FILE", help="draw the ratios")
    arguments = parser.parse_args()
    if unknown := set(arguments.tasks) - set(TASKS):
        parser.error(f"no task is called {unknown.pop()}")
    data.quick = arguments.quick
    left_out = ON_REQUEST + NOT_QUICK * arguments.quick
    print(hardware(), flush=True)
    for name in arguments.tasks or [name for name in TASKS if name not in left_out]:
        print(f"\n## {name}", flush=True)
        try:
            TASKS[name]()
        except harness.Missing as missing:
            print(f"skipped: {missing}")
    data.path("ratios.json").write_text(json.dumps(harness.ratios, indent=1))
    if arguments.chart:
        draw_chart(harness.ratios, arguments.chart)
    return 0


sys.exit(main())
