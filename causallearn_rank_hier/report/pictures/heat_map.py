"""A heat map of how often two columns share their parents. Lengths are in points."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..text.plain import one_line
from ..text.short_names import short_names
from .canvas import PAPER, TEXT, Lettering, blank_figure

WIDEST_CELL, LEAST_SIDE, MOST_SIDE = 14.0, 140.0, 720.0
SMALLEST_FONT = 3.0
MARGIN, BAR = 12.0, 10.0


def heat_map(together: pd.DataFrame, clusters: Sequence[Sequence[str]]) -> Figure:
    """The columns are sorted by cluster, and each cluster is outlined."""
    order = [name for cluster in clusters for name in cluster]
    side = min(max(WIDEST_CELL * len(order), LEAST_SIDE), MOST_SIDE)
    font_size = min(8.0, 0.8 * side / len(order))
    short = short_names(order)
    labels = [one_line(short.get(name, name)) for name in order] if font_size >= SMALLEST_FONT else []
    lettering = Lettering(labels, font_size)
    edge = MARGIN + max(map(lettering.width, labels), default=0.0)
    width, height = edge + side + 4 * MARGIN + 2 * BAR, edge + side + MARGIN

    figure = blank_figure(width, height)
    axes = figure.add_axes((edge / width, edge / height, side / width, side / height))
    shares = together.loc[order, order].to_numpy()
    image = axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, interpolation="nearest", origin="upper")
    axes.tick_params(length=0)
    axes.set_xticks(range(len(labels)), labels, rotation=90, **lettering.style)
    axes.set_yticks(range(len(labels)), labels, **lettering.style)
    corner = -0.5
    for size in map(len, clusters):
        axes.add_artist(Rectangle((corner, corner), size, size, fill=False, edgecolor="#e08214", linewidth=1))
        corner += size
    bar = figure.add_axes(((edge + side + BAR) / width, edge / height, BAR / width, side / height))
    figure.colorbar(image, cax=bar).set_label("share of resamples together", fontsize=8, color=TEXT)
    bar.tick_params(labelsize=8)
    for own in (axes, bar):
        own.set_facecolor(PAPER)
        own.grid(False, which="both")
        own.tick_params(which="both", colors=TEXT)
        own.spines[:].set_edgecolor(TEXT)
    return figure
