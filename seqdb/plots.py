"""Dot plots and scree plots (the `plot` extra)."""

from pathlib import Path
from typing import Any

import numpy as np

from indexes.structs import Float64s, Int64s
from seqdb.errors import UsageError, missing_extra
from seqdb.formats.streams import open_output

MOST_LINES = 100_000
_NAMED_RECORDS = 30
_ORIENTATIONS = {
    "direct": "#0b62a4",
    "reverse complement": "#d9480f",
    "reversed": "#2b8a3e",
    "complemented": "#862e9c",
}


def _figure(width: float, height: float) -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise missing_extra("plot") from None
    return Figure(figsize=(width, height), layout="constrained")


def image_format(path: Any) -> str:
    """Check, before long work, that a plot can be written. A binary stream takes PNG."""
    suffix = "png" if hasattr(path, "write") else Path(path).suffix[1:].lower()
    if suffix not in ("png", "svg"):
        raise UsageError(f"cannot tell the picture format of {path}; end it in .png or .svg")
    _figure(1, 1)
    return suffix


def save(figure: Any, path: Any, inputs: Any = ()) -> None:
    with open_output(path, inputs) as stream:
        figure.savefig(stream, format=image_format(path), dpi=130)


def scree_plot(values: Float64s, rank: int) -> Any:
    figure = _figure(6.5, 4)
    axes = figure.add_subplot(xlabel="dimension", ylabel="singular value", yscale="log")
    shown = values[values > 1e-10 * values[0]]
    axes.plot(np.arange(1, len(shown) + 1), shown, ".-", color=_ORIENTATIONS["direct"])
    axes.axvline(rank + 0.5, color="gray", linestyle="--", label=f"chosen rank: {rank}")
    axes.legend(frameon=False)
    return figure


def dot_plot(
    names: list[str], starts: Int64s, pairs: Int64s, orientations: Int64s, total: int
) -> Any:
    """`pairs` has rows of start1, end1, start2 and end2, along records that begin at `starts`."""
    from matplotlib.collections import LineCollection
    from matplotlib.ticker import EngFormatter

    figure = _figure(8, 8.3)
    axes = figure.add_subplot(aspect="equal", xlim=(0, starts[-1]), ylim=(0, starts[-1]))
    axes.plot([0, starts[-1]], [0, starts[-1]], color="0.85", linewidth=0.8)
    for number, (label, colour) in enumerate(_ORIENTATIONS.items()):
        own = pairs[orientations == number]
        if len(own):
            heights = own[:, [3, 2]] if "revers" in label else own[:, [2, 3]]
            lines = np.stack([own[:, :2], heights], axis=2)
            style: dict[str, Any] = {"color": colour, "rasterized": len(pairs) > 5000}
            # Mirrored too; the dots show repeats that are far shorter than a pixel.
            both = np.concatenate([lines, lines[:, :, ::-1]])
            axes.add_collection(LineCollection(list(both), linewidth=1.6, label=label, **style))
            axes.plot(*both.mean(axis=1).T, ".", markersize=3, markeredgewidth=0, **style)
    if len(names) == 1:
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(EngFormatter())
            axis.set_label_text(f"position in {names[0]}", parse_math=False)
    elif len(names) <= _NAMED_RECORDS:
        for axis, angle in ((axes.xaxis, 90), (axes.yaxis, 0)):
            axis.set_ticks(starts, [""] * len(starts))
            labels = [name[:24] for name in names]
            middles = (starts[1:] + starts[:-1]) / 2
            axis.set_ticks(middles, labels, minor=True, rotation=angle, parse_math=False)
        axes.tick_params(which="minor", length=0)
        axes.grid(color="0.9", linewidth=0.6)
        axes.set_axisbelow(True)
    else:
        axes.set_xlabel(f"position along all {len(names):,} records")
    shown = f"the {len(pairs):,} longest of " if len(pairs) < total else ""
    axes.set_title(f"{shown}{total:,} repeats", loc="left")
    if len(pairs):
        axes.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderpad=0)
    return figure
