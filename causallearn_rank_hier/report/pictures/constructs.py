"""One node of a path diagram, with its scales and items folded beneath it. Lengths are in points."""

from __future__ import annotations

import textwrap
from dataclasses import replace

import numpy as np

from ...model.fit import Fit
from ..structure import Structure
from ..text.plain import signed
from .arrangement import Box, Points
from .canvas import Lettering
from .flow import Flow
from .path_lines import rounded
from .sheet import COLUMN, COVER, FONT_SIZE, LATENT, LINE_HEIGHT, PADDING, TO_COLUMN, Pen, Sheet

SMALL_FONT_SIZE, SMALL_LINE_HEIGHT = 6.5, 8.5  # items are the small print
LONGEST_NAME_LINE = 16  # in letters; a longer name is wrapped, to keep its ellipse round
LEAST_ELLIPSE = 42.0, 26.0  # room for several arrowheads
ITEMS_UNDER, ITEMS_BESIDE = 66.0, 110.0  # the length of a line of items
MOST_ITEM_LINES = 6  # a usual scale is whole even with a line for each item
STEM = 11.0  # from an ellipse to its items; it holds an arrowhead
BRANCH = 34.0  # from a domain's trunk to a scale; it holds a weight
BETWEEN_ROWS = 5.0
CORNER = 2.0  # the radius of a branch's bend


class Ellipse(Box):
    def outline(self) -> Points:
        angles = np.linspace(0, 2 * np.pi, 81)[:-1]
        return np.c_[np.cos(angles), np.sin(angles)] * (self.width / 2, self.height / 2) + (self.x, self.y)

    def holds(self, points: Points, margin: float = 0.0) -> np.ndarray:
        radii = self.width / 2 + margin, self.height / 2 + margin
        return np.hypot(*((points - (self.x, self.y)) / radii).T) <= 1


def weight_lines(structure: Structure, fit: Fit | None, a: int, b: int) -> list[str]:
    """A line for each member of the effect, with a weight for each member of the cause."""
    if not fit:
        return []
    weights = fit.weights.loc[list(structure.members(b)), list(structure.members(a))]
    return [" ".join(map(signed, row)).replace("-", "\N{MINUS SIGN}") for row in weights.to_numpy()]


class Construct:
    """Its `head`, where paths end, is at the origin. The rest is within `body`, if there is any."""

    def __init__(
        self, structure: Structure, fit: Fit | None, node: int, large: Lettering, small: Lettering
    ) -> None:
        self._structure, self._fit, self._large, self._small = structure, fit, large, small
        self._boxes: list[tuple[Box, Pen]] = []
        self._words: list[tuple[float, float, str, str, Lettering]] = []
        self._lines: list[tuple[list[tuple[float, float]], str]] = []
        self.head = self._shape(node, LEAST_ELLIPSE)
        self.body: Box | None = None
        bottom = -self.head.height / 2
        if self._scales(node):
            self._add_domain(node, bottom)
        elif flow := self._items(node, ITEMS_UNDER):
            height, width = flow.size
            self._add_items(flow, -width / 2, bottom - STEM - height / 2)
            self._lines.append(([(0, bottom), (0, bottom - STEM)], self._mark_of_items(node)))
            self.body = self._boxes[0][0]
        self._add_node(node, self.head)
        self.width = max(self.head.width, self.body.width if self.body else 0.0)
        self.depth = self.body.height - self.body.top if self.body else -bottom

    def draw(self, sheet: Sheet, x: float, y: float) -> None:
        for box, colours in self._boxes:
            sheet.box(box.moved(x, y), colours)
        for across, up, text, align, lettering in self._words:
            sheet.write(x + across, y + up, text, align, lettering)
        for corners, mark in self._lines:
            sheet.edge(rounded(np.array(corners) + (x, y), CORNER), mark, TO_COLUMN)

    def _own(self, node: int) -> list[int]:
        return [v for v in self._structure.below(node) if self._structure.above(v)[-1] == node]

    def _scales(self, node: int) -> list[int]:
        return list(filter(self._structure.is_latent, self._own(node)))

    def _columns(self, node: int) -> list[int]:
        return [v for v in self._own(node) if not self._structure.is_latent(v)]

    def _mark_of_items(self, node: int) -> str:
        marks = {self._structure.mark(node, v) for v in self._columns(node)}
        return marks.pop() if len(marks) == 1 else "->"

    def _items(self, node: int, length: float) -> Flow | None:
        names = [self._structure.label(v) for v in self._columns(node)]

        def flow(shown: list[str]) -> Flow:
            return Flow.of(shown, self._small.width, SMALL_LINE_HEIGHT, PADDING, length)

        if not names:
            return None
        whole = flow(names)
        if whole.words[-1][0] < MOST_ITEM_LINES:
            return whole
        kept = sum(line < MOST_ITEM_LINES - 1 for line, _, _ in whole.words)
        return flow([*names[:kept], f"and {len(names) - kept} more".replace(" ", "\N{NO-BREAK SPACE}")])

    def _name(self, node: int) -> list[str]:
        label = self._structure.label(node)
        is_short = len(label) <= LONGEST_NAME_LINE
        return (
            [label] if is_short else textwrap.wrap(label, LONGEST_NAME_LINE, break_long_words=False) or [""]
        )

    def _shape(self, node: int, least: tuple[float, float] = (0.0, 0.0)) -> Box:
        lines = self._name(node)
        width, height = max(map(self._large.width, lines)), len(lines) * LINE_HEIGHT
        if not self._structure.is_latent(node):
            return Box(0, 0, width + 4 * PADDING, height + 3 * PADDING)
        # An ellipse through the corners of a box is wider by the root of 2, but letters leave corners empty.
        return Ellipse(0, 0, max(1.25 * width + FONT_SIZE, least[0]), max(1.4 * height + PADDING, least[1]))

    def _add_node(self, node: int, box: Box) -> None:
        self._boxes.append((box, LATENT if self._structure.is_latent(node) else COLUMN))
        self._add_text(self._name(node), box.x, box.y, self._large, LINE_HEIGHT)

    def _add_text(self, lines: list[str], x: float, y: float, lettering: Lettering, step: float) -> None:
        for i, line in enumerate(lines):
            self._words.append((x, y + ((len(lines) - 1) / 2 - i) * step, line, "center", lettering))

    def _add_items(self, flow: Flow, left: float, y: float) -> None:
        height, width = flow.size
        self._boxes.append((Box(left + width / 2, y, width, height), COVER))
        for line, offset, text in flow.words:
            up = height / 2 - PADDING - (line + 0.5) * SMALL_LINE_HEIGHT
            self._words.append((left + PADDING + offset, y + up, text, "left", self._small))

    def _add_domain(self, node: int, bottom: float) -> None:
        """Its scales hang from a trunk at the left. They are laid out twice, to centre them under it."""
        top = bottom - STEM
        self._add_branches(node, [(0.0, top)], top)
        width = max(box.left + box.width for box, _ in self._boxes)
        self._boxes, self._words, self._lines = [], [], []
        end = self._add_branches(node, [(0, bottom), (0, top + PADDING), (-width / 2, top + PADDING)], top)
        self.body = Box(0, (top + PADDING + end) / 2, width, top + PADDING - end)

    def _add_branches(self, node: int, trunk: list[tuple[float, float]], top: float) -> float:
        """A row for its own items, and one for each scale. Returns where the last ends."""
        structure, x = self._structure, trunk[-1][0]
        if flow := self._items(node, ITEMS_BESIDE):
            y, top = top - flow.size[0] / 2, top - flow.size[0] - BETWEEN_ROWS
            self._add_items(flow, x + STEM, y)
            self._lines.append(([*trunk, (x, y), (x + STEM, y)], self._mark_of_items(node)))
            trunk = [(x, y + CORNER)]
        weights = {v: weight_lines(structure, self._fit, node, v) for v in self._scales(node)}
        widths = [self._small.width(line) + 4 * PADDING for own in weights.values() for line in own]
        left = x + max([BRANCH, *widths])
        width = max(self._shape(v).width for v in weights)
        for scale, lines in weights.items():
            shape, label = replace(self._shape(scale), width=width), len(lines) * SMALL_LINE_HEIGHT
            flow = None if self._scales(scale) else self._items(scale, ITEMS_BESIDE)
            half = max(shape.height / 2, flow.size[0] / 2 if flow else 0.0, label)
            y, top = top - half, top - 2 * half - BETWEEN_ROWS
            self._add_node(scale, shape.moved(left + width / 2, y))
            self._lines.append(([*trunk, (x, y), (left, y)], structure.mark(node, scale)))
            trunk = [(x, y + CORNER)]
            self._add_text(lines, (x + left) / 2 - 1, y + label / 2 + 1, self._small, SMALL_LINE_HEIGHT)
            if flow:
                self._add_items(flow, left + width + STEM, y)
                self._lines.append(
                    ([(left + width, y), (left + width + STEM, y)], self._mark_of_items(scale))
                )
            elif self._scales(scale):
                top = (
                    self._add_branches(scale, [(left + width / 2, y - shape.height / 2)], top) - BETWEEN_ROWS
                )
        return top + BETWEEN_ROWS
