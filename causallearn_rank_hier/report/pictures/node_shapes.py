"""One node of a path diagram, with its scales and items folded beneath it. Lengths are in points."""

from dataclasses import replace

import numpy as np

from ...graph.model import Model
from .listing import Listing
from .network import Node
from .palette import BY_NOISE, COLUMN, LATENT, UNSIGNED
from .scene import FONT_SIZE, LINE_HEIGHT, PADDING, SMALL_LINE_HEIGHT, THIN, Fonts, Scene, Stroke, name_lines
from .shapes import Box, Ellipse, Point, rounded
from .weights import Weights

LEAST_ELLIPSE = 42.0, 26.0  # room for several arrowheads
MOST_ITEM_ROWS = 12  # under a latent; more go in lists side by side
ITEMS_BESIDE = 130.0  # the width of a list beside a scale: two short names with their weights
STEM = 10.0  # from an ellipse to its items; it holds an arrowhead
AROUND_WEIGHT = 9.0  # on the branch from a domain's trunk to a scale
BETWEEN_ROWS = 3.0
CORNER = 2.0  # the radius of a branch's bend


class NodeShapes:
    def __init__(self, model: Model, weights: Weights, fonts: Fonts) -> None:
        self._model, self._weights, self._fonts = model, weights, fonts

    def bare(self, node: int) -> Node:
        """Without its scales and items."""
        scene, head = Scene(), self._shape(node, LEAST_ELLIPSE)
        self._add_shape(scene, node, head)
        return Node(scene, {node: head})

    def whole(self, node: int) -> Node:
        bare, below = self.bare(node), Scene()
        scene, bottom = bare.scene, bare.head.bottom
        if self._scales(node):
            # They hang from a trunk at the left, and are laid out twice to centre them.
            top, trial = bottom - STEM, Scene()
            self._add_branches(trial, node, [(0.0, top)], top)
            left = -trial.bounds().width / 2
            self._add_branches(below, node, [(0, bottom), (0, top + PADDING), (left, top + PADDING)], top)
        elif items := self._items(node):
            listed = items.tall(MOST_ITEM_ROWS)
            below.paste(listed, 0, bottom - STEM - listed.bounds().top)
            self._add_stem(below, node, [(0, bottom), (0, bottom - STEM)])
        else:
            return bare
        scene.paste(below, 0, 0)
        body, top = below.bounds(), bottom - STEM + PADDING
        return replace(bare, body=Box(0, (top + body.bottom) / 2, body.width, top - body.bottom))

    def _own(self, node: int) -> list[int]:
        return [v for v in self._model.below(node) if self._model.above(v)[-1] == node]

    def _scales(self, node: int) -> list[int]:
        return list(filter(self._model.is_latent, self._own(node)))

    def _columns(self, node: int) -> list[int]:
        return [v for v in self._own(node) if not self._model.is_latent(v)]

    def _items(self, node: int) -> Listing | None:
        columns = self._columns(node)
        return Listing(self._model, self._weights, [node], columns, self._fonts.small) if columns else None

    def _shape(self, node: int, least: tuple[float, float] = (0.0, 0.0)) -> Box:
        lines = name_lines(self._model.label(node))
        width, height = max(map(self._fonts.large.width, lines)), len(lines) * LINE_HEIGHT
        if not self._model.is_latent(node):
            return Box(0, 0, width + 4 * PADDING, height + 3 * PADDING)
        # An ellipse through the corners of a box is wider by the root of 2, but one line leaves them empty.
        wider = 1.25 if len(lines) == 1 else 1.4
        return Ellipse(0, 0, max(wider * width + FONT_SIZE, least[0]), max(1.4 * height + PADDING, least[1]))

    def _add_shape(self, scene: Scene, node: int, shape: Box) -> None:
        scene.shapes.append((shape, LATENT if self._model.is_latent(node) else COLUMN))
        scene.write(name_lines(self._model.label(node)), shape.x, shape.y, self._fonts.large, LINE_HEIGHT)

    def _add_stem(self, scene: Scene, node: int, corners: list[Point]) -> None:
        """One line stands for those to all its items."""
        marks = {self._model.mark(node, v) for v in self._columns(node)}
        mark = marks.pop() if len(marks) == 1 else "->"
        colour = BY_NOISE if mark == "=>" else UNSIGNED
        scene.strokes.append(Stroke(rounded(np.array(corners), CORNER), mark, colour, THIN))

    def _add_branches(self, scene: Scene, node: int, trunk: list[Point], top: float) -> float:
        """A row for its own items, and one for each scale. Returns where the last ends."""
        x, small = trunk[-1][0], self._fonts.small
        if items := self._items(node):
            listed = items.wide(ITEMS_BESIDE)
            box = listed.bounds()
            y, top = top - box.top, top - box.height - BETWEEN_ROWS
            scene.paste(listed, x + STEM - box.left, y)
            self._add_stem(scene, node, [*trunk, (x, y), (x + STEM, y)])
            trunk = [(x, y + CORNER)]
        links = {v: self._weights.edge(node, v) for v in self._scales(node)}
        left = x + AROUND_WEIGHT + max(STEM, *(small.width(link.weight) for link in links.values()))
        width = max(self._shape(v).width for v in links)
        for scale, link in links.items():
            items = None if self._scales(scale) else self._items(scale)
            shape, beside = replace(self._shape(scale), width=width), items and items.wide(ITEMS_BESIDE)
            half = max(shape.top, beside.bounds().top if beside else 0.0, SMALL_LINE_HEIGHT)
            y, top = top - half, top - 2 * half - BETWEEN_ROWS
            self._add_shape(scene, scale, shape.moved(left + width / 2, y))
            # The trunk is shared, so only the branch has the colour of its weight.
            scene.strokes.append(Stroke(rounded(np.array([*trunk, (x, y)]), CORNER), "--", UNSIGNED, THIN))
            scene.strokes.append(
                Stroke(rounded(np.array([(x, y), (left, y)]), 0), link.mark, link.colour, THIN)
            )
            trunk = [(x, y)]
            scene.write(link.label[:1], (x + left) / 2 - 1, y + SMALL_LINE_HEIGHT / 2 + 1, small, 0)
            if beside:
                scene.paste(beside, left + width + STEM - beside.bounds().left, y)
                self._add_stem(scene, scale, [(left + width, y), (left + width + STEM, y)])
            elif self._scales(scale):
                top = (
                    self._add_branches(scene, scale, [(left + width / 2, y + shape.bottom)], top)
                    - BETWEEN_ROWS
                )
        return top + BETWEEN_ROWS
