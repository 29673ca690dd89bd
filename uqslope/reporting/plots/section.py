"""The section of a finite slope, with its slip surfaces."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from uqslope.protocols import Array
from uqslope.reporting.plots import style

_SOILS = ("#f0e3c4", "#d9c39a", "#c9cfae", "#e3c1ae", "#bfae95", "#d8d2c4")


def ground(
    x: Array,
    levels: Array,
    names: Sequence[str],
    water: Array | None,
    view: tuple[float, float, float, float],
    ax: Axes | None,
) -> Axes:
    """Layers between the rows of ``levels``, on rock, within (left, right, bottom, top)."""
    ax = style.axes(ax, "x (m)", "y (m)")
    ax.grid(False)
    for index, name in enumerate(names):
        fill = {"facecolor": _SOILS[index % len(_SOILS)], "edgecolor": "#8a7f6a", "linewidth": 0.5}
        ax.fill_between(x, levels[index + 1], levels[index], label=style.literal(name), **fill)  # type: ignore[arg-type]
    if (levels[-1] > view[2]).any():
        deepest = min(view[2], levels.min())
        ax.fill_between(x, deepest, levels[-1], fc="#b5b5b5", ec="#777", hatch="//", label="Rock")
    ax.plot(x, levels[0], color="black", linewidth=1.2, zorder=3)
    if water is not None:
        ax.plot(x, water, "--", color=style.COLOURS[0], label="Water table", zorder=3)
    ax.set(xlim=view[:2], ylim=view[2:], aspect="equal")
    return ax


def trials(ax: Axes, lines: Array, safety: Array, shown: tuple[float, float]) -> None:
    """Trial surfaces of shape (surfaces, points, 2), coloured by their Fs."""
    arcs = LineCollection(
        list(lines), array=safety, cmap="viridis", norm=Normalize(*shown), lw=0.7, alpha=0.75
    )
    ax.add_collection(arcs, autolim=False)
    ax.figure.colorbar(arcs, cax=ax.inset_axes((1.03, 0, 0.025, 1)), label="Fs of trial circles")


def surface(ax: Axes, points: Array, label: str) -> Axes:
    """The governing surface, and the legend."""
    ax.plot(*points.T, color=style.COLOURS[1], linewidth=2.5, label=label, zorder=4)
    return style.legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=3)
