"""The layered picture: covers above, columns below. Lengths are in points."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Polygon
from matplotlib.path import Path

from ..structure import Structure
from ..text.plain import one_line
from .arrangement import Box, Points, arrange, route
from .canvas import POINTS_PER_INCH, Lettering, blank_figure

FONT_SIZE, LINE_HEIGHT, PADDING, MARGIN = 8.0, 10.5, 3.0, 6.0
WIDEST_ROW = 700.0  # beyond this, the columns of a cluster are listed in one box
LONGEST_LIST, LONGEST_LINE = 14, 22
INK = "#444444"
LATENT = {"facecolor": "#d6e6f5", "edgecolor": "#24527a"}
COVER = {"facecolor": "#f3f7fb", "edgecolor": "#7d9bb5"}
COLUMN = {"facecolor": "white", "edgecolor": INK}


def picture(structure: Structure) -> Figure:
    return _Picture(structure).figure


class _Picture:
    """A cluster is arranged as one node, which goes by the number of its first column."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.labels = {v: _wrapped(structure.names[structure.places[v][0]]) for v in structure.columns}
        self.lettering = Lettering(structure.names, FONT_SIZE)
        self.widths = {v: self.lettering.width(label) + 2 * PADDING for v, label in self.labels.items()}
        self.is_listed = sum(self.widths.values()) + PADDING * len(self.widths) > WIDEST_ROW
        latents = structure.names[len(structure.columns) :]
        self.diameter = max([14.0, *map(self.lettering.width, latents)]) + 1.7 * PADDING
        self.clusters = self._clusters()

        dag = nx.empty_graph([*self.clusters, *structure.covers], nx.DiGraph)
        dag.add_edges_from((a, b) for a, b in structure.flat.edges if b in dag)
        sizes = {v: self._cluster_size(v) if v in self.clusters else self._cover_size(v) for v in dag}
        self.boxes = arrange(_in_reading_order(dag, structure), sizes)
        self.outermost = dict(self.boxes)

        self.figure = blank_figure(1, 1)
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self.axes.set_axis_off()
        self.corners: list[Points] = []
        for cover in structure.covers:
            self._draw_cover(cover)
        self.targets = {first: self._draw_cluster(first) for first in self.clusters}
        self._draw_edges()
        self._frame()

    def _clusters(self) -> dict[int, list[int]]:
        groups: dict[frozenset[int], list[int]] = {}
        for column in self.structure.columns:
            groups.setdefault(self.structure.graph.parents[column], []).append(column)
        return {group[0]: group for group in groups.values()}

    def _lists(self, first: int) -> list[list[int]]:
        """The columns of a cluster, as the lists that stand side by side."""
        columns = self.clusters[first]
        length = -(-len(columns) // -(-len(columns) // LONGEST_LIST)) if self.is_listed else 1
        return [columns[i : i + length] for i in range(0, len(columns), length)]

    def _list_size(self, columns: list[int]) -> tuple[float, float]:
        lines = sum(self.labels[v].count("\n") + 1 for v in columns)
        between = PADDING * (len(columns) - 1) if lines > len(columns) else 0.0
        return max(17.0, *(self.widths[v] for v in columns)), lines * LINE_HEIGHT + between + 2 * PADDING

    def _cluster_size(self, first: int) -> tuple[float, float]:
        widths, heights = zip(*map(self._list_size, self._lists(first)))
        return sum(widths) + PADDING * (len(widths) - 1), max(heights)

    def _cover_size(self, cover: int) -> tuple[float, float]:
        graph = self.structure.graph
        pieces = [self._cover_size(v) for v in self._inner(cover)] + [(self.diameter,) * 2] * graph.size[
            cover
        ]
        if len(pieces) == 1:
            return pieces[0]
        widths, heights = zip(*pieces)
        return sum(widths) + PADDING * (len(pieces) + 1), max(heights) + 2 * PADDING

    def _inner(self, cover: int) -> list[int]:
        return self.structure.in_order(v for v, host in self.structure.graph.host.items() if host == cover)

    def _draw_cover(self, cover: int) -> None:
        box = self.boxes[cover]
        left = box.left
        if box.width > self.diameter:
            self._draw_box(box, COVER)
            left += PADDING
        for inner in self._inner(cover):
            width, height = self._cover_size(inner)
            self.boxes[inner] = Box(left + width / 2, box.y, width, height, True)
            self._draw_cover(inner)
            left += width + PADDING
        for name in self.structure.named([cover]):
            self._draw_box(Box(left + self.diameter / 2, box.y, self.diameter, self.diameter, True), LATENT)
            self._write(left + self.diameter / 2, box.y, name)
            left += self.diameter + PADDING

    def _draw_cluster(self, first: int) -> list[Box]:
        """Returns the boxes that arrows point at."""
        whole, cells = self.boxes[first], []
        left = whole.left
        for columns in self._lists(first):
            width, height = self._list_size(columns)
            cells.append(Box(left + width / 2, -height / 2, width, height))
            lines = [self.labels[v].split("\n") for v in columns]
            top, between = -PADDING, PADDING if max(map(len, lines)) > 1 else 0.0
            for label in lines:
                for line in label:
                    self._write(left + width / 2, top - LINE_HEIGHT / 2, line)
                    top -= LINE_HEIGHT
                top -= between
            left += width + PADDING
        boxes = [whole] if self.is_listed else cells
        for box in boxes:
            self._draw_box(box, COLUMN)
        return boxes

    def _edges(self) -> Iterator[tuple[int, int, bool]]:
        """An edge that a whole cover shares is drawn once, from its rim."""
        graph = self.structure.graph
        edges = set(graph.edges)
        for a, b in graph.edges:
            is_shared = (graph.host.get(a), b) in edges or (a, graph.host.get(b)) in edges
            if b in self.boxes and not is_shared:
                yield a, b, (a, b) in self.structure.compelled

    def _draw_edges(self) -> None:
        top = self.structure.graph.outermost
        for a, b, is_directed in self._edges():
            obstacles = [self.outermost[v] for v in self.structure.covers if v not in (top(a), top(b))]
            for target in self.targets.get(b, [self.boxes[b]]):
                points = route(self.boxes[a], target, obstacles)
                self.corners.append((points[0] + 2 * points[1] + points[2]) / 4)
                line = FancyArrowPatch(
                    path=Path(points, [Path.MOVETO, Path.CURVE3, Path.CURVE3]),
                    arrowstyle="-|>,head_length=4,head_width=1.6" if is_directed else "-",
                    mutation_scale=1,
                    color=LATENT["edgecolor"] if target.is_round else INK,
                    linewidth=1.1 if target.is_round else 0.55,
                    capstyle="butt",
                    zorder=2,
                )
                self.axes.add_artist(line)

    def _draw_box(self, box: Box, colours: dict[str, Any]) -> None:
        outline = box.outline()
        self.axes.add_artist(Polygon(outline, linewidth=0.7, **colours))
        self.corners += [outline.min(axis=0), outline.max(axis=0)]

    def _write(self, x: float, y: float, line: str) -> None:
        baseline = y - 0.36 * FONT_SIZE  # capitals are then centred, whether or not the line has descenders
        self.axes.text(x, baseline, line, ha="center", va="baseline", color="black", **self.lettering.style)

    def _frame(self) -> None:
        low, high = np.min(self.corners, axis=0) - MARGIN, np.max(self.corners, axis=0) + MARGIN
        self.axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        self.figure.set_size_inches((high - low) / POINTS_PER_INCH)


def _wrapped(name: str) -> str:
    label = one_line(name)
    return label if len(label) <= LONGEST_LINE else textwrap.fill(label, LONGEST_LINE)


def _in_reading_order(dag: nx.DiGraph, structure: Structure) -> nx.DiGraph:
    """Nodes sorted by the first column beneath them, so that columns keep their order where they can."""
    first: dict[int, int] = {}
    for node in reversed(list(nx.topological_sort(dag))):
        first[node] = min((first[child] for child in dag[node]), default=structure.places[node][0])
    ordered = nx.empty_graph(sorted(dag, key=lambda v: (not dag.degree[v], first[v])), nx.DiGraph)
    ordered.add_edges_from(dag.edges)
    return ordered
