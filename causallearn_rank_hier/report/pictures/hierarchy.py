"""A graph without paths: from the top down, or if long from left to right. Lengths are in points."""

from collections.abc import Iterator

import networkx as nx

from ...graph.extension import Edge
from ...graph.model import Model
from ...support.text import one_line
from .listing import Listing
from .network import HIERARCHY_ACROSS, HIERARCHY_DOWN, Network, Node, first_that_fits
from .palette import COLUMN, FRAME, LATENT
from .scene import LINE_HEIGHT, PADDING, Fonts, Scene, name_lines
from .shapes import Box, Pill
from .weights import Line, Weights

WIDEST_CIRCLE = 26.0  # a latent with a longer name is drawn as an oval
LEAST_NAME, LEAST_NAME_UNDER_WEIGHT = 14.0, 20.0  # in a box; weights then fit side by side
MOST_ROWS = 12  # of a list under a latent
LISTS_BESIDE = (
    300.0,
    180.0,
)  # the width of a list: what few levels of latents leave of a page, and what many do


def hierarchy(model: Model, weights: Weights, fonts: Fonts) -> tuple[Scene, list[Line]]:
    """Also returns the links that it leaves to the caption."""
    network, in_words = first_that_fits(_Choices(model, weights, fonts))
    scene, unlabelled, _ = network.draw()
    return scene, [*unlabelled, *in_words]


class _Choices:
    """A box for each column; then a list for each cluster; and then those lists one below another.

    A list goes by the number of its first column. A column that is a cause always has a box of its own.
    """

    def __init__(self, model: Model, weights: Weights, fonts: Fonts) -> None:
        self._model, self._weights, self._fonts = model, weights, fonts
        self._causes = model.in_order(model.graph.causing)
        self._leaves = [v for v in model.columns if v not in self._causes]
        widths = (fonts.large.width(one_line(name)) for name in model.names[len(model.columns) :])
        self._diameter = max([LEAST_NAME, *(own for own in widths if own < WIDEST_CIRCLE)]) + 1.7 * PADDING

    def __iter__(self) -> Iterator[tuple[Network, list[Line]]]:
        """Each with the links that it leaves to the caption."""
        links = [self._weights.edge(a, b, self._mark(a, b)) for a, b in self._edges()]
        shared = self._weights.shared_noise()
        least = LEAST_NAME_UNDER_WEIGHT if any(link.weight for link in links) else LEAST_NAME
        yield self._network({v: self._column(v, least) for v in self._leaves}, [*links, *shared], True), []

        secondary = set(self._to_single_columns())
        in_words = [*(link for link in links if self._outer(link) in secondary), *shared]
        lists, links = self._listed([link for link in links if self._outer(link) not in secondary])
        for width in (None, *LISTS_BESIDE):
            scenes = {v: own.wide(width) if width else own.tall(MOST_ROWS) for v, own in lists.items()}
            nodes = {v: Node(scene, {v: scene.shapes[0][0]}) for v, scene in scenes.items()}
            yield self._network(nodes, links, not width), in_words

    def _listed(self, links: list[Line]) -> tuple[dict[int, Listing], list[Line]]:
        """Columns with the same edges share a list, which has their weights and one line from each parent."""
        edges: dict[int, list[tuple[int, str]]] = {v: [] for v in self._leaves}
        for link in links:
            edges.get(link.target, []).append((link.source, link.mark))
        clusters: dict[tuple[tuple[int, str], ...], list[int]] = {}
        for column, own in edges.items():
            clusters.setdefault(tuple(own), []).append(column)
        lists, links = {}, [link for link in links if link.target not in edges]
        for shared, columns in clusters.items():
            parents = [a for a, _ in shared]
            lists[columns[0]] = Listing(self._model, self._weights, parents, columns, self._fonts.small)
            links += [Line(a, columns[0], mark) for a, mark in shared]
        return lists, links

    def _network(self, leaves: dict[int, Node], links: list[Line], is_downwards: bool) -> Network:
        model = self._model
        nodes = leaves | {v: self._cover(v, is_downwards) for v in model.covers}
        nodes |= {v: self._column(v, LEAST_NAME) for v in self._causes}
        dag = nx.empty_graph(list(nodes), nx.DiGraph)
        dag.add_edges_from(self._outer(link) for link in links if link.mark != "<->")
        layer = _layers(dag, model)
        stage = {v: -layer[v] for v in _in_reading_order(dag, model)}
        style = HIERARCHY_DOWN if is_downwards else HIERARCHY_ACROSS
        return Network(nodes, stage, links, self._fonts.small, style)

    def _outer(self, link: Line) -> Edge:
        return self._model.graph.outermost(link.source), self._model.graph.outermost(link.target)

    def _edges(self) -> Iterator[Edge]:
        """An edge that a whole cover shares is drawn once, from its rim."""
        graph = self._model.graph
        edges = set(graph.edges)
        return (
            (a, b) for a, b in graph.edges if not edges & {(graph.host.get(a), b), (a, graph.host.get(b))}
        )

    def _mark(self, a: int, b: int) -> str:
        return self._model.mark(*map(self._model.graph.outermost, (a, b)))

    def _to_single_columns(self) -> list[Edge]:
        """The edges that reach a column of a cluster, and leave it in that cluster."""
        graph = self._model.graph
        placed = {v for v in self._leaves if graph.latent_parents(v)}
        return [(a, b) for a, b in self._model.other_edges if (a, b) in graph.secondary and b in placed]

    def _column(self, column: int, least: float) -> Node:
        lines, scene = name_lines(self._model.label(column)), Scene()
        width = max(least, *map(self._fonts.large.width, lines))
        box = Box(0, 0, width + 2 * PADDING, len(lines) * LINE_HEIGHT + 2 * PADDING)
        scene.shapes.append((box, COLUMN))
        scene.write(lines, 0, 0, self._fonts.large, LINE_HEIGHT)
        return Node(scene, {column: box})

    def _latent(self, name: str) -> Node:
        lines, scene = name_lines(one_line(name)), Scene()
        width = max(map(self._fonts.large.width, lines))
        height = self._diameter + (len(lines) - 1) * LINE_HEIGHT
        length = height if width < WIDEST_CIRCLE else max(height, width + height / 2 + PADDING)
        scene.shapes.append((Pill(0, 0, length, height), LATENT))
        scene.write(lines, 0, 0, self._fonts.large, LINE_HEIGHT)
        return Node(scene, {})

    def _cover(self, cover: int, is_downwards: bool) -> Node:
        """Its members stand abreast in a frame, so that none is in the way of another's lines."""
        model = self._model
        inner = model.in_order(v for v, host in model.graph.host.items() if host == cover)
        pieces = [self._cover(v, is_downwards) for v in inner]
        pieces += map(self._latent, model.named([cover]))
        shapes = [piece.scene.shapes[0][0] for piece in pieces]
        if len(pieces) == 1:
            return Node(pieces[0].scene, {cover: shapes[0]})
        shapes = shapes if is_downwards else [shape.turned() for shape in shapes]
        length = sum(shape.width + PADDING for shape in shapes) + PADDING
        depth = max(shape.height for shape in shapes) + 2 * PADDING
        abreast = Pill(0, 0, length, depth, self._diameter / 2 + PADDING)
        left, frame = abreast.left + PADDING, abreast if is_downwards else abreast.turned()
        scene, ends = Scene([(frame, FRAME)]), {cover: frame}
        for piece, shape in zip(pieces, shapes):
            at = (left + shape.width / 2, 0.0) if is_downwards else (0.0, -left - shape.width / 2)
            scene.paste(piece.scene, *at)
            ends |= {v: box.moved(*at) for v, box in piece.ends.items()}
            left += shape.width + PADDING
        return Node(scene, ends)


def _layers(dag: nx.DiGraph, model: Model) -> dict[int, int]:
    """A cover stands in the row of the last level on which it heads a group."""
    least = dict.fromkeys([*model.covers, *model.graph.causing], 1)
    least |= {v: row for row, level in enumerate(model.levels, 1) for v in level.values() if v is not None}
    found: dict[int, int] = {}
    for node in reversed(list(nx.topological_sort(dag))):
        found[node] = max([least.get(node, 0), *(found[child] + 1 for child in dag[node])])
    return found


def _in_reading_order(dag: nx.DiGraph, model: Model) -> list[int]:
    """Nodes sorted by the first column beneath them, so that columns keep their order where they can."""
    first: dict[int, int] = {}
    for node in reversed(list(nx.topological_sort(dag))):
        first[node] = min((first[child] for child in dag[node]), default=model.places[node][0])
    return sorted(dag, key=lambda v: (not dag.degree[v], first[v]))
