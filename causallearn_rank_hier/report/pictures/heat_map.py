"""Heat maps over the pairs of columns. Lengths are in points."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ...support.text import one_line
from ..short_names import short_names
from .canvas import PAPER, TEXT, Lettering, blank_figure

WIDEST_CELL, LEAST_SIDE, MOST_SIDE = 14.0, 140.0, 720.0
LARGEST_FONT, SMALLEST_FONT, SMALLEST_IN_REPORT = 8.0, 3.0, 6.0
SIDE_IN_REPORT = 400.0
MARGIN, BAR = 12.0, 10.0
FULL_RESIDUAL = 0.2  # twice the customary bar. It is fixed, so that a good fit looks pale


class Shades(NamedTuple):
    colours: str  # matplotlib's name
    low: float
    high: float
    outline: str
    meaning: str


def heat_map(together: pd.DataFrame, clusters: Sequence[Sequence[str]]) -> Figure:
    """How often two columns share their parents. Each cluster is outlined."""
    order = [name for cluster in clusters for name in cluster]
    side = min(max(WIDEST_CELL * len(order), LEAST_SIDE), MOST_SIDE)
    font_size = min(LARGEST_FONT, 0.8 * side / len(order))
    ticks = dict(zip(order, range(len(order)))) if font_size >= SMALLEST_FONT else {}
    shades = Shades("Blues", 0.0, 1.0, "#e08214", "share of resamples together")
    return _draw(together.loc[order, order], list(map(len, clusters)), ticks, side, font_size, shades)


def residual_map(residuals: pd.DataFrame, scales: Mapping[str, Sequence[str]]) -> Figure:
    """Each scale is outlined. If there is no room for the columns' names, the scales' stand in for them."""
    placed = dict.fromkeys(name for own in scales.values() for name in own)
    order, sizes = (
        [*placed, *(v for v in residuals.index if v not in placed)],
        list(map(len, scales.values())),
    )
    side = min(max(2 * WIDEST_CELL * len(order), LEAST_SIDE), SIDE_IN_REPORT)
    font_size = min(LARGEST_FONT, 0.8 * side / len(order))
    ticks: dict[str, float] = dict(zip(order, range(len(order))))
    if font_size < SMALLEST_IN_REPORT:
        ticks, font_size, last = {}, SMALLEST_IN_REPORT, -np.inf
        for name, size, end in zip(scales, sizes, np.cumsum(sizes)):
            middle = end - (size + 1) / 2
            if size and (middle - last) * side / len(order) > font_size:
                ticks[name] = last = middle
    shades = Shades("RdBu", -FULL_RESIDUAL, FULL_RESIDUAL, TEXT, "correlation less the implied one")
    return _draw(residuals.loc[order, order], sizes, ticks, side, font_size, shades)


def _draw(
    values: pd.DataFrame,
    blocks: list[int],
    ticks: Mapping[str, float],
    side: float,
    font_size: float,
    shades: Shades,
) -> Figure:
    short = short_names(ticks)
    labels = [one_line(short.get(name, name)) for name in ticks]
    lettering = Lettering(labels, font_size)
    edge = MARGIN + max(map(lettering.width, labels), default=0.0)
    width, height = edge + side + 5 * MARGIN + 2 * BAR, edge + side + MARGIN

    figure = blank_figure(width, height)
    axes = figure.add_axes((edge / width, edge / height, side / width, side / height))
    image = axes.imshow(
        values.to_numpy(),
        shades.colours,
        vmin=shades.low,
        vmax=shades.high,
        interpolation="nearest",
        origin="upper",
    )
    axes.tick_params(length=0)
    axes.set_xticks(list(ticks.values()), labels, rotation=90, **lettering.style)
    axes.set_yticks(list(ticks.values()), labels, **lettering.style)
    corner = -0.5
    for size in blocks:
        axes.add_artist(
            Rectangle((corner, corner), size, size, fill=False, edgecolor=shades.outline, linewidth=1)
        )
        corner += size
    bar = figure.add_axes(((edge + side + BAR) / width, edge / height, BAR / width, side / height))
    marks = np.linspace(shades.low, shades.high, 5)
    figure.colorbar(image, cax=bar, ticks=marks).set_label(shades.meaning, fontsize=8, color=TEXT)
    bar.tick_params(labelsize=8)
    for own in (axes, bar):
        own.set_facecolor(PAPER)
        own.grid(False, which="both")
        own.tick_params(which="both", colors=TEXT)
        own.spines[:].set_edgecolor(TEXT)
    return figure
