"""A path model as people draw one: causes first, and a weight on each path. Lengths are in points."""

from collections.abc import Iterator, Sequence

import networkx as nx

from ...graph.covers import Role
from ...graph.extension import Edge
from ...graph.model import Model
from .network import PATHS_ACROSS, PATHS_DOWN, Network, Node, first_that_fits
from .node_shapes import NodeShapes
from .scene import PAGE_WIDTH, Fonts, Scene, Words
from .weights import Line, Weights

BETWEEN_CARDS = 12.0
LEAST_ROW = 340.0  # the width for the nodes that no path touches, under a narrow diagram
HEADING = "What measures each latent"


def path_diagram(model: Model, weights: Weights, fonts: Fonts) -> tuple[Scene, list[Line]]:
    """Also returns the links that it leaves to the caption."""
    paths = model.paths if model.covers else model.graph.edges
    stage, shared = _stages(model.path_nodes, paths), weights.shared_noise()
    for link in shared:  # a column that only shares noise stands beside its partner
        if {link.source, link.target} <= set(model.path_nodes):
            stage.setdefault(link.source, stage.get(link.target, 0))
            stage.setdefault(link.target, stage[link.source])
    drawn_pairs = [link for link in shared if link.source in stage and link.target in stage]
    links = [*(weights.edge(*path) for path in paths), *drawn_pairs]
    constructs = NodeShapes(model, weights, fonts)
    whole = {v: constructs.whole(v) for v in model.path_nodes}

    def choices() -> Iterator[tuple[Network, bool]]:
        """Items go beneath the diagram if it would be too wide, and then it may run downwards."""
        bare = {v: constructs.bare(v) for v in stage}
        if model.covers:
            yield Network({v: whole[v] for v in stage}, stage, links, fonts.small, PATHS_ACROSS), False
        for style in (PATHS_ACROSS, PATHS_DOWN) if model.covers else (PATHS_DOWN, PATHS_ACROSS):
            yield Network(bare, stage, links, fonts.small, style), True

    network, is_bare = first_that_fits(choices())
    scene, unlabelled, _ = network.draw()

    width = max(scene.bounds().width, LEAST_ROW)
    cards = {v: whole[v] for v in model.in_order(whole) if whole[v].body and is_bare}
    apart = [node for v, node in whole.items() if v not in stage and v not in cards]
    scene.paste_below(_packed(apart, width), BETWEEN_CARDS)
    if cards:
        scene.paste_below(Scene(words=[Words(0, 0, HEADING, fonts.large, "left")]), BETWEEN_CARDS)
        scene.paste_below(_packed([*cards.values()], max(width, PAGE_WIDTH)), BETWEEN_CARDS / 2)

    further_parents = [(a, b) for b in model.in_order(model.tree.size) for a in model.above(b)[:-1]]
    side = [link[:2] for link in model.secondary if link.role is not Role.SHARED_NOISE]
    secondary = [weights.edge(*edge) for edge in [*further_parents, *side] if edge not in paths]
    return scene, [*unlabelled, *secondary, *(link for link in shared if link not in drawn_pairs)]


def _stages(nodes: Sequence[int], paths: Sequence[Edge]) -> dict[int, int]:
    """Each node follows its last cause, and moves on towards its effects if that shortens the paths."""
    dag, stage = nx.DiGraph(paths), dict[int, int]()
    for v in filter(dag.has_node, nodes):
        stage[v] = max((stage[cause] + 1 for cause in dag.pred[v]), default=0)
    for v in reversed(stage):
        if dag.out_degree[v] > dag.in_degree[v]:
            stage[v] = min(stage[effect] for effect in dag[v]) - 1
    return stage


def _packed(nodes: Sequence[Node], width: float) -> Scene:
    """Side by side, and once the row is full, each in the highest place that is free."""
    scene, taken = Scene(), list[tuple[float, float, float]]()  # the left, the right and the bottom of each
    for node in nodes:
        box = node.scene.bounds()
        lefts = {0.0, *(right for _, right, _ in taken if right + box.width <= width)}
        tops = {
            x: min(
                (bottom for left, right, bottom in taken if left < x + box.width and right > x), default=0.0
            )
            for x in sorted(lefts)
        }
        x = max(tops, key=tops.__getitem__)
        scene.paste(node.scene, x - box.left, tops[x] - box.top)
        taken.append((x, x + box.width + BETWEEN_CARDS, tops[x] - box.height - BETWEEN_CARDS))
    return scene
