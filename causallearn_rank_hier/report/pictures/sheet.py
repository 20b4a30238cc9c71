"""The sheet that a graph is drawn on, and its pens. Lengths are in points."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Polygon
from matplotlib.path import Path

from .arrangement import Box, Points
from .canvas import POINTS_PER_INCH, TEXT, Lettering, blank_figure

Pen = dict[str, Any]

FONT_SIZE, LINE_HEIGHT, PADDING, MARGIN = 8.0, 10.5, 3.0, 6.0
INK = "#444444"
LATENT = {"facecolor": "#d6e6f5", "edgecolor": "#24527a"}
COVER = {"facecolor": "#f3f7fb", "edgecolor": "#7d9bb5"}
COLUMN = {"facecolor": "white", "edgecolor": INK}
TO_COLUMN: Pen = {"color": INK, "linewidth": 0.55}
BETWEEN_LATENTS: Pen = {"color": LATENT["edgecolor"], "linewidth": 1.1}
SHARED_NOISE: Pen = {"color": "#b3591b", "linewidth": 0.7}
BY_NOISE: Pen = {"color": "#1b7837", "linewidth": 1.3}
HEAD = "head_length=4,head_width=1.6"
OPEN_HEAD = "head_length=4.5,head_width=2.4"
BY_NOISE_LEGEND = "Open green arrows: from non-Gaussian noise"


class Sheet:
    """It grows to hold what is drawn. Sideways, the top becomes the left, and the left the top."""

    def __init__(self, lettering: Lettering, is_sideways: bool = False) -> None:
        self._lettering, self._is_sideways = lettering, is_sideways
        self._figure = blank_figure(1, 1)
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()
        self._corners: list[Points] = []

    def line(self, points: Points, heads: str, pen: Pen) -> None:
        """Quadratic curves, end to end: the start, and then a control point and an end for each."""
        points = self._turned(points)
        self._corners.extend((points[:-2:2] + 2 * points[1::2] + points[2::2]) / 4)
        path = Path(points, [Path.MOVETO, *[Path.CURVE3] * (len(points) - 1)])
        self._axes.add_artist(
            FancyArrowPatch(path=path, arrowstyle=heads, mutation_scale=1, **pen, capstyle="butt", zorder=2)
        )

    def edge(self, points: Points, mark: str, pen: Pen) -> None:
        """`mark` is that of the summary."""
        if mark == "=>":
            self.line(points, f"->,{OPEN_HEAD}", BY_NOISE)
        else:
            self.line(points, f"-|>,{HEAD}" if mark == "->" else "-", pen)

    def box(self, box: Box, colours: Pen) -> None:
        outline = self._turned(box.outline())
        self._axes.add_artist(Polygon(outline, linewidth=0.7, **colours))
        self._corners += [outline.min(axis=0), outline.max(axis=0)]

    def write(
        self, x: float, y: float, line: str, align: str = "center", lettering: Lettering | None = None
    ) -> None:
        lettering, (x, y) = lettering or self._lettering, self._turned(np.array([x, y]))
        # Capitals are then centred, whether or not the line has descenders.
        baseline = y - 0.36 * lettering.font.get_size_in_points()
        self._axes.text(x, baseline, line, ha=align, va="baseline", color=TEXT, **lettering.style)

    def write_below(self, words: list[tuple[int, float, str]], colour: str = TEXT) -> None:
        """Each with its line, and its distance from the start of that."""
        left, bottom = np.min(self._corners, axis=0)
        for line, offset, text in words:
            x, y = left + offset, bottom - (line + 1.5) * LINE_HEIGHT
            self._axes.text(x, y, text, ha="left", va="baseline", color=colour, **self._lettering.style)
            self._corners.append(np.array([x + self._lettering.width(text), y - PADDING]))

    def framed(self) -> Figure:
        low, high = np.min(self._corners, axis=0) - MARGIN, np.max(self._corners, axis=0) + MARGIN
        self._axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        self._figure.set_size_inches((high - low) / POINTS_PER_INCH)
        return self._figure

    def _turned(self, points: Points) -> Points:
        return -points[..., ::-1] if self._is_sideways else points
