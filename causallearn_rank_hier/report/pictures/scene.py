"""The sheet that a graph is drawn on. Lengths are in points."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Polygon
from matplotlib.path import Path

from .canvas import TEXT, Lettering, blank_figure
from .palette import Pen
from .shapes import Box, Points, along, bounds

FONT_SIZE, LINE_HEIGHT = 8.0, 10.5
SMALL_FONT_SIZE, SMALL_LINE_HEIGHT = 7.0, 9.0  # of weights, lists and the caption
PADDING, MARGIN = 3.0, 6.0
PAGE_WIDTH = 600.0  # shrunk to the text of an A4 page, small print is then still six points high
LONGEST_NAME_LINE = 16  # in letters; a longer name is wrapped, to keep its shape compact
THICK, THIN, OUTLINE = 1.2, 0.7, 0.7  # the widths of lines
_HEAD, _OPEN_HEAD = "head_length=4,head_width=1.7", "head_length=4.5,head_width=2.4"
HEADS = {"--": "-", "->": f"-|>,{_HEAD}", "=>": f"->,{_OPEN_HEAD}", "<->": f"<|-|>,{_HEAD}"}


def name_lines(name: str) -> list[str]:
    if len(name) <= LONGEST_NAME_LINE:
        return [name]
    return textwrap.wrap(name, LONGEST_NAME_LINE, break_long_words=False) or [""]


class Fonts(NamedTuple):
    large: Lettering
    small: Lettering

    @classmethod
    def for_names(cls, names: Iterable[str]) -> Fonts:
        letters = "".join(names)
        return cls(Lettering([letters], FONT_SIZE), Lettering([letters], SMALL_FONT_SIZE))


class Stroke(NamedTuple):
    points: Points  # as `rounded` gives them
    mark: str  # that of the summary
    colour: str
    width: float


class Words(NamedTuple):
    x: float
    y: float
    text: str
    lettering: Lettering
    align: str = "center"


@dataclass
class Scene:
    """A picture or a part of one. Only `figure` costs any artists, so layouts can be tried and dropped."""

    shapes: list[tuple[Box, Pen]] = field(default_factory=list)
    strokes: list[Stroke] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)

    def write(self, lines: Iterable[str], x: float, y: float, lettering: Lettering, step: float) -> None:
        """Centred both ways."""
        lines = list(lines)
        top = y + (len(lines) - 1) / 2 * step
        self.words += [Words(x, top - i * step, line, lettering) for i, line in enumerate(lines)]

    def paste(self, part: Scene, x: float, y: float) -> None:
        self.shapes += [(box.moved(x, y), pen) for box, pen in part.shapes]
        self.strokes += [one._replace(points=one.points + (x, y)) for one in part.strokes]
        self.words += [one._replace(x=one.x + x, y=one.y + y) for one in part.words]

    def paste_below(self, part: Scene, gap: float) -> None:
        """With their left sides in line."""
        if part.words:
            own, new = self.bounds(), part.bounds()
            self.paste(part, own.left - new.left, own.bottom - gap - new.top)

    def bounds(self) -> Box:
        boxes = [box for box, _ in self.shapes]
        for points in (along(stroke.points) for stroke in self.strokes):
            boxes += [Box(x, y, 0, 0) for x, y in (points.min(axis=0), points.max(axis=0))]
        for x, y, text, lettering, align in self.words:
            width, side = lettering.width(text), {"left": 1, "center": 0, "right": -1}[align]
            boxes.append(Box(x + side * width / 2, y, width, lettering.font.get_size_in_points()))
        return bounds(boxes)

    def figure(self) -> Figure:
        whole = self.bounds()
        figure = blank_figure(whole.width + 2 * MARGIN, whole.height + 2 * MARGIN)
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        axes.set_xlim(whole.left - MARGIN, whole.right + MARGIN)
        axes.set_ylim(whole.bottom - MARGIN, whole.top + MARGIN)
        for box, pen in self.shapes:
            axes.add_artist(Polygon(box.outline(), linewidth=OUTLINE, **pen))
        for points, mark, colour, width in self.strokes:
            path = Path(points, [Path.MOVETO, *[Path.CURVE3] * (len(points) - 1)])
            pen = {"color": colour, "linewidth": width, "capstyle": "butt", "zorder": 2}
            axes.add_artist(FancyArrowPatch(path=path, arrowstyle=HEADS[mark], mutation_scale=1, **pen))
        for x, y, text, lettering, align in self.words:
            # Capitals are then centred, whether or not the line has descenders.
            baseline = y - 0.36 * lettering.font.get_size_in_points()
            axes.text(x, baseline, text, ha=align, va="baseline", color=TEXT, **lettering.style)
        return figure
