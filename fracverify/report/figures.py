"""Drawing plots and mesh pictures with matplotlib, as SVG and PDF."""

import io
import math
import textwrap
import warnings
from itertools import cycle

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from fracverify.base.arrays import Array
from fracverify.report.plain import one_line
from fracverify.report.wording import level_names
from fracverify.verdicts.exhibits import MeshPicture, Plot, Scale

# The palette of Okabe and Ito, which readers with colour blindness can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "os^Dv<>P"
_DASHES = ((5, 2), (1.5, 1.5), (6, 1.5, 1.5, 1.5), (10, 3), (3, 3), (5, 1, 1, 1, 1, 1))
_STYLE = {
    "text.parse_math": False,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "svg.fonttype": "none",
    "svg.hashsalt": "fracverify",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#666666",
    "grid.color": "#e6e6e6",
    "savefig.dpi": 170,
}
# In inches. Fixed margins draw several times faster than a layout engine.
_WIDTH, _AXES_HEIGHT, _LEFT, _BELOW, _EDGE, _LEGEND_ROW = 4.6, 2.45, 0.8, 0.5, 0.14, 0.17
_MOST_LEGEND_ENTRIES = 24
_LEGEND_CHARACTERS = 64
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def draw(exhibit: Plot | MeshPicture) -> dict[str, bytes]:
    """The files of a figure by suffix. The title is left to the caption."""
    files = {}
    # A glyph that the font lacks is drawn as a box, which needs no warning.
    with mpl.style.context(["default", _STYLE]), warnings.catch_warnings(action="ignore"):
        figure = _plot(exhibit) if isinstance(exhibit, Plot) else _mesh(exhibit)
        for suffix, date_key in (("svg", "Date"), ("pdf", "CreationDate")):
            buffer = io.BytesIO()
            figure.savefig(buffer, format=suffix, metadata={date_key: None})
            files[suffix] = buffer.getvalue()
    return files


def _label(text: str, most: int = 48) -> str:
    line = one_line(text)
    return line if len(line) <= most else f"{line[: most - 1]}…"


def _drawable(values: object, scale: Scale = "linear") -> Array:
    """The values, with NaN for those that the axis cannot show."""
    array = np.array(values, dtype=float)
    lowest = 1e-100 if scale == "log" else -1e100
    return np.where((lowest < array) & (array < 1e100), array, np.nan)


def _canvas(axes_height: float, below: float, right: float = _EDGE) -> tuple[Figure, Axes]:
    height = axes_height + below + _EDGE
    figure = Figure(figsize=(_WIDTH, height))
    box = (_LEFT / _WIDTH, below / height, 1 - (_LEFT + right) / _WIDTH, axes_height / height)
    return figure, figure.add_axes(box)


def _plot(plot: Plot) -> Figure:
    labelled = [curve for curve in plot.curves if curve.label][:_MOST_LEGEND_ENTRIES]
    labels = [_label(curve.label, 2 * _LEGEND_CHARACTERS) for curve in labelled]
    columns = max(1, min(3, (_LEGEND_CHARACTERS + 8) // (max(map(len, labels), default=0) + 8)))
    labels = [textwrap.fill(label, _LEGEND_CHARACTERS) for label in labels]
    rows = math.ceil(sum(label.count("\n") + 1 for label in labels) / columns)
    figure, axes = _canvas(_AXES_HEIGHT, _BELOW + rows * _LEGEND_ROW + 0.05, right=0.25)
    colours, markers, dashes = cycle(_COLOURS), cycle(_MARKERS), cycle(_DASHES)
    handles, predicts = [], any(curve.style == "predicted" for curve in plot.curves)
    for curve in plot.curves:
        x, y = _drawable(curve.x, plot.x_scale), _drawable(curve.y, plot.y_scale)
        if curve.style == "predicted":
            (line,) = axes.plot(x, y, color="#444444", linewidth=1, dashes=next(dashes))
        else:
            (line,) = axes.plot(x, y, color=next(colours), linewidth=1.3, markersize=4.5)
            line.set_linestyle("none" if curve.style == "markers" else "solid")
            line.set_marker(next(markers) if curve.style == "markers" or x.size <= 30 else "")
            line.set_markerfacecolor("none")
        handles += [line] if curve.label else []
    points = np.concatenate([np.zeros((0, 2)), *(line.get_xydata() for line in axes.lines)])
    points = points[np.isfinite(points).all(axis=1)]
    if points.size:
        axes.set(xscale=plot.x_scale, yscale=plot.y_scale)
        _set_ticks(axes.xaxis, plot.x_scale, points[:, 0], at_values=True)
        _set_ticks(axes.yaxis, plot.y_scale, points[:, 1], at_values=False)
        if plot.y_scale == "linear" and points[:, 1].min() > 0 and not predicts:
            # From zero, so that a constant looks constant.
            axes.set_ylim(0, 1.08 * points[:, 1].max())
        axes.grid()
    else:
        axes.text(0.5, 0.5, "no value can be drawn", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
    axes.set(xlabel=_label(plot.x_label, 60), ylabel=_label(plot.y_label, 40))
    if labels:
        figure.legend(
            handles[: len(labels)], labels, loc="lower center", ncols=columns, fontsize=8,
            frameon=False, borderaxespad=0, columnspacing=1.2,
        )  # fmt: skip
    return figure


def _power_text(value: float, position: float) -> str:
    if 1 <= value < 100:
        return f"{value:g}"
    digit, exponent = f"{value:.0e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if digit == "1" else f"{digit}·{power}"


def _set_ticks(axis: Axis, scale: Scale, values: Array, at_values: bool) -> None:
    """Few ticks in plain text, as matplotlib's own are slow to draw."""
    axis.set_minor_locator(ticker.NullLocator())
    levels = np.unique(values)
    span = np.log10(levels[-1] / levels[0]) if scale == "log" else 0
    spaced = scale == "log" and np.diff(np.log10(levels)).min(initial=9) > span / 8
    if spaced and (at_values or levels.size == 1):
        axis.set_ticks(levels, level_names(levels.tolist()))
    elif span > 0.8:
        multiples = (1,) if span > 2.2 else (1, 3) if span > 1.5 else (1, 2, 5)
        axis.set_major_locator(ticker.LogLocator(subs=multiples, numticks=8))
        axis.set_major_formatter(_power_text)
    else:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(ticker.ScalarFormatter(useOffset=False))


def _mesh(picture: MeshPicture) -> Figure:
    x, y, values = (_drawable(data) for data in (picture.x, picture.y, picture.values))
    if not y.size:
        return _mesh_on_a_line(x, values, picture.value_label)
    figure, axes = _canvas(2.7, 0.45, right=0.9 if values.size else _LEFT)
    axes.set(aspect="equal", xlabel="x", ylabel="y")
    axes.locator_params(nbins=4)
    x, y, triangles = np.nan_to_num(x), np.nan_to_num(y), np.array(picture.triangles)
    if values.size:
        peak = np.nanmax(np.abs(values), initial=0) or 1
        signed = (values < 0).any()
        colours = mpl.colormaps["RdBu_r" if signed else "viridis"].with_extremes(bad="magenta")
        norm = mpl.colors.Normalize(-peak if signed else 0, peak)
        shades = mpl.cm.ScalarMappable(norm, colours)
        figure.colorbar(
            shades, axes.inset_axes((1.05, 0, 0.05, 1)), label=_label(picture.value_label)
        )
        if triangles.size:
            axes.tripcolor(
                Triangulation(x, y, triangles),
                values,
                shading="gouraud",
                cmap=colours,
                norm=norm,
                rasterized=True,
            )
    if not triangles.size:
        fill = shades.to_rgba(values) if values.size else _COLOURS[0]
        size = 42_000 / max(math.sqrt(x.size) - 1, 5) ** 2 if values.size else 2
        axes.scatter(x, y, size, fill, marker="s", linewidths=0, rasterized=True)
    elif not values.size or len(triangles) <= 600:
        width = min(0.7, 8 / math.sqrt(len(triangles))) / (2 if values.size else 1)
        axes.triplot(x, y, triangles, color="#333333", lw=width, rasterized=len(triangles) > 600)
    axes.margins(0.01)
    return figure


def _mesh_on_a_line(x: Array, values: Array, value_label: str) -> Figure:
    figure, axes = _canvas(_AXES_HEIGHT if values.size else 0.5, _BELOW)
    axes.set_xlabel("x")
    if values.size:
        left_to_right = np.argsort(x)
        axes.plot(x[left_to_right], values[left_to_right], color=_COLOURS[0], linewidth=1.2)
        axes.set_ylabel(_label(value_label, 40))
        axes.ticklabel_format(axis="y", scilimits=(-2, 3))
        axes.grid()
    else:
        axes.spines["left"].set_visible(False)
        axes.set_yticks([])
    height = np.full(x.size, 0.02 if values.size else 0.5)
    if x.size <= 300 or not values.size:
        line = "" if values.size else "-"
        axes.plot(x, height, f"|{line}", color="#333333", transform=axes.get_xaxis_transform())
    return figure
