"""A graph without paths: from the top down, or if long from left to right. Lengths are in points."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import replace

import networkx as nx
from matplotlib.figure import Figure

from ...graph.covers import Edge
from ..structure import Structure
from ..text.plain import one_line
from .arrangement import GAP, Box, arc_below, arrange, route
from .canvas import Lettering
from .caption import caption
from .flow import Flow
from .layers import in_reading_order, is_in_levels, layers
from .sheet import (
    BETWEEN_LATENTS,
    BY_NOISE,
    BY_NOISE_LEGEND,
    COLUMN,
    COVER,
    FONT_SIZE,
    HEAD,
    LATENT,
    LINE_HEIGHT,
    PADDING,
    SHARED_NOISE,
    TO_COLUMN,
    Sheet,
)

WIDEST_ROW = 700.0  # beyond this, the columns of a cluster are listed in one box
WIDEST_CIRCLE = 26.0  # a latent with a longer name is drawn as an oval
LONGEST_LIST, LONGEST_LINE = 14, 22


def picture(structure: Structure) -> Figure:
    return _Picture(structure.with_short_names()).sheet.framed()


class _Picture:
    """A cluster is arranged as one node, which goes by the number of its first column.

    A column that is a cause is a node of its own, and stands above its effects.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.labels = {v: _wrapped(structure.names[structure.places[v][0]]) for v in structure.columns}
        self.lettering = Lettering(structure.names, FONT_SIZE)
        self.widths = {v: self.lettering.width(label) + 2 * PADDING for v, label in self.labels.items()}
        self.is_listed = sum(self.widths.values()) + PADDING * len(self.widths) > WIDEST_ROW
        widths = (self.lettering.width(one_line(name)) for name in structure.names[len(structure.columns) :])
        self.diameter = max([14.0, *(width for width in widths if width < WIDEST_CIRCLE)]) + 1.7 * PADDING
        self.causes = structure.in_order(structure.graph.causing)
        self.clusters = self._clusters()

        self.is_sideways = is_in_levels(structure) and (
            sum(self._cluster_size(v)[0] + GAP for v in self.clusters) > WIDEST_ROW
        )
        self.flows = {v: self._flow(v) for v in self.clusters if self.is_sideways}

        dag = nx.empty_graph([*self.clusters, *structure.covers, *self.causes], nx.DiGraph)
        edges = set(structure.graph.flattened().edges).difference(self._to_single_columns())
        dag.add_edges_from(sorted(edge for edge in edges if edge[1] in dag))
        sizes = {v: self._cluster_size(v) if v in self.clusters else self._cover_size(v) for v in dag}
        sizes |= {v: flow.size for v, flow in self.flows.items()}
        sizes |= {v: self._cause_size(v) for v in self.causes}
        self.boxes = arrange(in_reading_order(dag, structure), sizes, layers(dag, structure))
        self.boxes |= {v: replace(self.boxes[v], is_round=False) for v in self.causes}
        self.outermost = dict(self.boxes)

        self.sheet = Sheet(self.lettering, self.is_sideways)
        for cover in structure.covers:
            self._draw_cover(cover)
        draw = self._draw_flow if self.is_sideways else self._draw_cluster
        self.targets = {first: draw(first) for first in self.clusters}
        for column in self.causes:
            self._draw_cause(column)
        self._draw_edges()
        self._draw_edges_beside()
        if structure.by_noise:
            self.sheet.write_below([(0, 0.0, BY_NOISE_LEGEND)], BY_NOISE["color"])

    def _clusters(self) -> dict[int, list[int]]:
        structure, groups = self.structure, dict[frozenset[tuple[int, bool, bool]], list[int]]()
        beside = set(self._to_single_columns())
        for column in (v for v in structure.columns if v not in self.causes):
            edges = {(parent, column) for parent in structure.graph.parents[column]} - beside
            top = structure.graph.outermost
            kinds = ((a, (a, b) in structure.compelled, (top(a), b) in structure.by_noise) for a, b in edges)
            groups.setdefault(frozenset(kinds), []).append(column)
        return {group[0]: group for group in groups.values()}

    def _to_single_columns(self) -> list[Edge]:
        """The edges that reach a column of a cluster, and leave it in that cluster."""
        graph = self.structure.graph
        placed = {v for v in self.structure.columns if graph.latent_parents(v) and v not in self.causes}
        return [(a, b) for a, b in self.structure.other_edges if (a, b) in graph.aside and b in placed]

    def _cause_size(self, column: int) -> tuple[float, float]:
        width, height = self._list_size([column])
        return (height, width) if self.is_sideways else (width, height)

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
        pieces = [
            *map(self._cover_size, self._inner(cover)),
            *map(self._latent_size, self.structure.named([cover])),
        ]
        if len(pieces) == 1:
            return pieces[0]
        widths, heights = zip(*pieces)
        return sum(widths) + PADDING * (len(pieces) + 1), max(heights) + 2 * PADDING

    def _latent_size(self, name: str) -> tuple[float, float]:
        width = self.lettering.width(one_line(name))
        length = self.diameter if width < WIDEST_CIRCLE else width + 4 * PADDING
        return (self.diameter, length) if self.is_sideways else (length, self.diameter)

    def _inner(self, cover: int) -> list[int]:
        return self.structure.in_order(v for v, host in self.structure.graph.host.items() if host == cover)

    def _draw_cover(self, cover: int) -> None:
        box = self.boxes[cover]
        left = box.left
        if len(self.structure.members(cover)) > 1:
            self.sheet.box(box, COVER)
            left += PADDING
        for inner in self._inner(cover):
            width, height = self._cover_size(inner)
            self.boxes[inner] = Box(left + width / 2, box.y, width, height, True)
            self._draw_cover(inner)
            left += width + PADDING
        for name in self.structure.named([cover]):
            width, height = self._latent_size(name)
            self.sheet.box(Box(left + width / 2, box.y, width, height, True), LATENT)
            self.sheet.write(left + width / 2, box.y, one_line(name))
            left += width + PADDING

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
                    self.sheet.write(left + width / 2, top - LINE_HEIGHT / 2, line)
                    top -= LINE_HEIGHT
                top -= between
            left += width + PADDING
        boxes = [whole] if self.is_listed else cells
        for box in boxes:
            self.sheet.box(box, COLUMN)
        return boxes

    def _draw_flow(self, first: int) -> list[Box]:
        box = self.boxes[first]
        for line, offset, text in self.flows[first].words:
            self.sheet.write(box.left + PADDING + (line + 0.5) * LINE_HEIGHT, -PADDING - offset, text, "left")
        self.sheet.box(box, COLUMN)
        return [box]

    def _draw_cause(self, column: int) -> None:
        box, lines = self.boxes[column], self.labels[column].split("\n")
        for i, line in enumerate(lines):
            up = ((len(lines) - 1) / 2 - i) * LINE_HEIGHT
            self.sheet.write(*((box.x - up, box.y) if self.is_sideways else (box.x, box.y + up)), line)
        self.sheet.box(box, COLUMN)

    def _edges(self) -> Iterator[tuple[int, int, bool]]:
        """An edge that a whole cover shares is drawn once, from its rim."""
        graph = self.structure.graph
        edges = set(graph.edges).difference(self._to_single_columns())
        for a, b in sorted(edges):
            is_shared = (graph.host.get(a), b) in edges or (a, graph.host.get(b)) in edges
            if b in self.boxes and not is_shared:
                yield a, b, (a, b) in self.structure.compelled

    def _draw_edges(self) -> None:
        top = self.structure.graph.outermost
        for a, b, is_directed in self._edges():
            mark = "=>" if (top(a), top(b)) in self.structure.by_noise else "->" if is_directed else "--"
            for target in self.targets.get(b, [self.boxes[b]]):
                points = route(self.boxes[a], target, self._obstacles(a, b))
                self.sheet.edge(points, mark, BETWEEN_LATENTS if target.is_round else TO_COLUMN)

    def _draw_edges_beside(self) -> None:
        edges, pairs = self._to_single_columns(), self.structure.shared_noise
        if self.is_listed or self.is_sideways:
            self.sheet.write_below(caption(self.structure, edges, pairs, self.lettering.width))
            return
        cells = {v: box for first, own in self.clusters.items() for v, box in zip(own, self.targets[first])}
        for a, b in edges:
            self.sheet.edge(route(self.boxes[a], cells[b], self._obstacles(a, b)), "->", TO_COLUMN)
        for a, b in pairs:
            if a in cells and b in cells:
                points = arc_below(cells[a], cells[b], max(box.height for box in cells.values()))
            else:
                upper, lower = sorted((cells.get(v) or self.boxes[v] for v in (a, b)), key=lambda box: -box.y)
                points = route(upper, lower, self._obstacles(a, b))
            self.sheet.line(points, f"<|-|>,{HEAD}", SHARED_NOISE)

    def _obstacles(self, a: int, b: int) -> list[Box]:
        ends = self.structure.graph.outermost(a), self.structure.graph.outermost(b)
        return [self.outermost[v] for v in [*self.structure.covers, *self.causes] if v not in ends]


def _wrapped(name: str) -> str:
    label = one_line(name)
    return label if len(label) <= LONGEST_LINE else textwrap.fill(label, LONGEST_LINE)
