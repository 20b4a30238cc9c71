"""The layered picture: from the top down, or if long from left to right. Lengths are in points."""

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
from .arrangement import GAP, Box, Points, arrange, route
from .canvas import POINTS_PER_INCH, Lettering, blank_figure
from .flow import Flow

FONT_SIZE, LINE_HEIGHT, PADDING, MARGIN = 8.0, 10.5, 3.0, 6.0
WIDEST_ROW = 700.0  # beyond this, the columns of a cluster are listed in one box
LONGEST_LIST, LONGEST_LINE = 14, 22
INK = "#444444"
LATENT = {"facecolor": "#d6e6f5", "edgecolor": "#24527a"}
COVER = {"facecolor": "#f3f7fb", "edgecolor": "#7d9bb5"}
COLUMN = {"facecolor": "white", "edgecolor": INK}
TO_COLUMN: dict[str, Any] = {"color": INK, "linewidth": 0.55}
BETWEEN_LATENTS: dict[str, Any] = {"color": LATENT["edgecolor"], "linewidth": 1.1}
BETWEEN_PEERS: dict[str, Any] = {"color": COVER["edgecolor"], "linewidth": 0.8}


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

        self.is_sideways = _is_in_levels(structure) and (
            sum(self._cluster_size(v)[0] + GAP for v in self.clusters) > WIDEST_ROW
        )
        self.flows = {v: self._flow(v) for v in self.clusters if self.is_sideways}

        dag = nx.empty_graph([*self.clusters, *structure.covers], nx.DiGraph)
        dag.add_edges_from(e for e in structure.flat.edges if e[1] in dag and e not in structure.peer_edges)
        sizes = {v: self._cluster_size(v) if v in self.clusters else self._cover_size(v) for v in dag}
        sizes |= {v: flow.size for v, flow in self.flows.items()}
        self.boxes = arrange(_in_reading_order(dag, structure), sizes, _layers(dag, structure))
        self.outermost = dict(self.boxes)

        self.figure = blank_figure(1, 1)
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self.axes.set_axis_off()
        self.corners: list[Points] = []
        for cover in structure.covers:
            self._draw_cover(cover)
        draw = self._draw_flow if self.is_sideways else self._draw_cluster
        self.targets = {first: draw(first) for first in self.clusters}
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

    def _flow(self, first: int) -> Flow:
        names = [one_line(name) for name in self.structure.named(self.clusters[first])]
        return Flow.of(names, self.lettering.width, LINE_HEIGHT, PADDING)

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

    def _draw_flow(self, first: int) -> list[Box]:
        box = self.boxes[first]
        for line, offset, text in self.flows[first].words:
            self._write(box.left + PADDING + (line + 0.5) * LINE_HEIGHT, -PADDING - offset, text, "left")
        self._draw_box(box, COLUMN)
        return [box]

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
            joins_peers = self.structure.hierarchy.joins_peers(top(a), top(b))
            for target in self.targets.get(b, [self.boxes[b]]):
                points = self._turned(route(self.boxes[a], target, obstacles))
                self.corners.append((points[0] + 2 * points[1] + points[2]) / 4)
                line = FancyArrowPatch(
                    path=Path(points, [Path.MOVETO, Path.CURVE3, Path.CURVE3]),
                    arrowstyle="-|>,head_length=4,head_width=1.6" if is_directed else "-",
                    mutation_scale=1,
                    **(BETWEEN_PEERS if joins_peers else BETWEEN_LATENTS if target.is_round else TO_COLUMN),
                    capstyle="butt",
                    zorder=2,
                )
                self.axes.add_artist(line)

    def _draw_box(self, box: Box, colours: dict[str, Any]) -> None:
        outline = self._turned(box.outline())
        self.axes.add_artist(Polygon(outline, linewidth=0.7, **colours))
        self.corners += [outline.min(axis=0), outline.max(axis=0)]

    def _write(self, x: float, y: float, line: str, align: str = "center") -> None:
        x, y = self._turned(np.array([x, y]))
        baseline = y - 0.36 * FONT_SIZE  # capitals are then centred, whether or not the line has descenders
        self.axes.text(x, baseline, line, ha=align, va="baseline", color="black", **self.lettering.style)

    def _turned(self, points: Points) -> Points:
        """Everything is arranged upright. Sideways, the top becomes the left, and the left the top."""
        return -points[..., ::-1] if self.is_sideways else points

    def _frame(self) -> None:
        low, high = np.min(self.corners, axis=0) - MARGIN, np.max(self.corners, axis=0) + MARGIN
        self.axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        self.figure.set_size_inches((high - low) / POINTS_PER_INCH)


def _wrapped(name: str) -> str:
    label = one_line(name)
    return label if len(label) <= LONGEST_LINE else textwrap.fill(label, LONGEST_LINE)


def _is_in_levels(structure: Structure) -> bool:
    """Whether it is a plain hierarchy: single latents, each above columns alone or above latents alone."""
    graph = structure.graph
    kinds = {(parent, structure.is_latent(v)) for v in structure.flat.size for parent in structure.above(v)}
    return len(kinds) == len(structure.names) - graph.n_measured == len(structure.covers) > 0


def _layers(dag: nx.DiGraph, structure: Structure) -> dict[int, int]:
    """A cover stands in the row of the last level on which it heads a group, and beside its peers."""
    layers = {cover: number for number, level in enumerate(structure.levels, 1) for cover in level.values()}
    peers = list(nx.connected_components(nx.Graph(structure.peer_edges)))
    found: dict[int, int] = {}
    for node in reversed(list(nx.topological_sort(dag))):
        least = layers.get(node, 1) if structure.is_latent(node) else 0
        found[node] = max([least, *(found[child] + 1 for child in dag[node])])
    return found | {v: max(map(found.__getitem__, row)) for row in peers for v in row}


def _in_reading_order(dag: nx.DiGraph, structure: Structure) -> nx.DiGraph:
    """Nodes sorted by the first column beneath them, so that columns keep their order where they can."""
    first: dict[int, int] = {}
    for node in reversed(list(nx.topological_sort(dag))):
        first[node] = min((first[child] for child in dag[node]), default=structure.places[node][0])
    ordered = nx.empty_graph(sorted(dag, key=lambda v: (not dag.degree[v], first[v])), nx.DiGraph)
    ordered.add_edges_from(dag.edges)
    return ordered
