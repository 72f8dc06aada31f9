"""The study's figures, as SVG."""

import io
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.experiments.study.design import EXACT, METHOD_TITLES, OURS, PUBLISHED
from core.reports.palette import ACCENT, INK, MUTED, PICK_COLOURS

PAPER = "The paper"
# Markers differ too, so that lines can be told apart in grey, and where they lie on each other.
_STYLES = {
    METHOD_TITLES[EXACT]: (INK, "o", 8),
    METHOD_TITLES[PUBLISHED]: ("#E69F00", "s", 5),
    METHOD_TITLES[OURS]: (ACCENT, "+", 6),
    PAPER: (MUTED, "x", 5),
} | {pick: (colour, marker, size) for (pick, colour), marker, size in zip(PICK_COLOURS.items(), "os^x", (9, 7, 5, 5))}


def curves(x: Sequence[float | str], lines: Mapping[str, ArrayLike], x_title: str, y_title: str) -> bytes:
    figure = Figure(figsize=(5.6, 3.5), layout="constrained")
    axes = _tidy(figure.subplots(), x_title, y_title)
    for name, values in lines.items():
        axes.plot(np.array(x), values, linewidth=1.4, linestyle=":" if name == PAPER else "-", **_style(name))
    axes.set_xticks(x)
    return _svg(figure, axes)


def fronts(by_method: Mapping[str, Floats], titles: Sequence[str]) -> bytes:
    """Each pair of objectives, side by side."""
    figure = Figure(figsize=(11.2, 3.4), layout="constrained")
    for axes, (across, up) in zip(figure.subplots(ncols=3), ((0, 1), (0, 2), (1, 2))):
        _tidy(axes, titles[across], titles[up])
        for name, points in by_method.items():
            axes.plot(points[:, across], points[:, up], linestyle="", **_style(name))
    return _svg(figure, axes)


def main_effects(effects: Mapping[str, Mapping[float, float]], y_title: str) -> bytes:
    """A panel for each factor, with the mean of all levels as a dotted line."""
    figure = Figure(figsize=(11.2, 3.0), layout="constrained")
    for axes, (factor, by_level) in zip(figure.subplots(ncols=len(effects), sharey=True), effects.items()):
        _tidy(axes, factor, y_title).label_outer()
        axes.axhline(float(np.mean(list(by_level.values()))), color=MUTED, linestyle=":", linewidth=1)
        axes.plot([f"{level:g}" for level in by_level], list(by_level.values()), color=ACCENT, marker="o")
        axes.margins(x=0.15)
    return _svg(figure)


def _style(name: str) -> dict:
    colour, marker, size = _STYLES[name]
    return {"label": name, "color": colour, "marker": marker, "markersize": size, "fillstyle": "none"}


def _tidy(axes: Axes, x_title: str, y_title: str) -> Axes:
    axes.set(xlabel=x_title, ylabel=y_title)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    axes.ticklabel_format(useOffset=False)
    axes.grid(axis="y", color="#E5E7EB")
    return axes


def _svg(figure: Figure, legend_from: Axes | None = None) -> bytes:
    if legend_from:
        entries = legend_from.get_legend_handles_labels()
        figure.legend(*entries, loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    content = io.BytesIO()
    figure.savefig(content, format="svg", metadata={"Date": None})
    return content.getvalue()
