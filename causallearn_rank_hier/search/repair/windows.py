"""Cut a wide graph into small ones that can be refitted alone, and put them together again.

Windows are cut only at edges that lie on no loop and in no v-structure. All that such an edge leads
to matters to the window through one cover, so a few weighted sums of columns can stand for it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...graph.covers import CoverGraph, Edge
from ...graph.extension import orient
from ...model.likelihood import Observed
from ...rank.stars import leading_components, noise_of_blocks
from ...support.matrices import Floats, block
from ..base.problem import WINDOW

COLUMNS_PER_BRANCH = 14


@dataclass(frozen=True)
class Window:
    """`graph` numbers its nodes afresh. `nodes` maps those numbers to the wide graph's."""

    graph: CoverGraph
    observed: Observed
    nodes: list[int]


class Sums(NamedTuple):
    columns: list[int]
    weights: Floats  # a row for each sum


def partition(graph: CoverGraph, unchecked: set[frozenset[int]]) -> list[list[int]]:
    """Disjoint sets of covers, grown around the covers and edges that are still `unchecked`."""
    skeleton = nx.Graph(graph.latent_edges)
    skeleton.add_nodes_from(graph.latents)
    for node in range(graph.n_measured):
        nx.add_cycle(skeleton, sorted(graph.parents[node]) if len(graph.parents[node]) > 1 else [])
    fixed = {frozenset((side, c)) for a, c, b in graph.colliders for side in (a, b)}
    glued = skeleton.copy()
    glued.remove_edges_from(
        [e for e in nx.bridges(skeleton) if frozenset(e) not in fixed and graph.adjacent(*e)]
    )
    glued_to = {v: sorted(part) for part in nx.connected_components(glued) for v in part}

    def width(covers: list[int]) -> int:
        outside = {u for v in covers for u in graph.neighbours(v)}.difference(covers)
        return sum(graph.size[u] for u in outside)

    free, windows = set(graph.latents), []
    for seed in sorted(sorted(item) for item in unchecked):
        if not free.issuperset(seed):
            continue
        covers = sorted({v for end in seed for v in glued_to[end]})
        for cover in covers:  # grows as it goes, so this is breadth first
            for other in sorted(skeleton[cover], key=lambda v: (frozenset((cover, v)) not in unchecked, v)):
                if other in free and other not in covers and width(covers + glued_to[other]) <= WINDOW:
                    covers += glued_to[other]
        free.difference_update(covers)
        windows.append(sorted(covers))
    return windows


def cut_out(wide: Observed, graph: CoverGraph, covers: list[int]) -> Window:
    outside = sorted({u for v in covers for u in graph.neighbours(v)}.difference(covers))
    nodes = outside + covers
    local = {node: i for i, node in enumerate(nodes)}
    sums = [_sums_of_branch(wide, graph, node, covers) for node in outside]
    observed = Observed(_joined(wide, sums)[2], wide.n)
    observed.strengths = wide.strengths  # the sums are more precise than any column

    size = {local[v]: graph.size[v] for v in covers} | {i: len(own.weights) for i, own in enumerate(sums)}
    parents = {local[v]: frozenset(local[u] for u in graph.parents[v] if u in covers) for v in covers}
    parents |= {local[v]: frozenset(local[u] for u in graph.neighbours(v) if u in covers) for v in outside}
    branches = frozenset(local[v] for v in outside if v >= graph.n_measured)
    return Window(CoverGraph(len(outside), size, parents, {}, branches), observed, nodes)


def _sums_of_branch(wide: Observed, graph: CoverGraph, top: int, window: list[int]) -> Sums:
    """From the nearest columns up, each cover is the leading components of what lies beyond it."""
    order, beyond, seen = [top], defaultdict(list), {top, *window}
    for node in order:  # grows as it goes, so this is breadth first
        if node >= graph.n_measured:
            beyond[node] = [v for v in graph.neighbours(node) if v not in seen]
            seen.update(beyond[node])
            order += beyond[node]
            if sum(v < graph.n_measured for v in order) >= COLUMNS_PER_BRANCH:
                break
    sums = {v: Sums([v], np.ones((1, 1))) for v in order if v < graph.n_measured}
    for cover in reversed(beyond):
        if parts := [sums[v] for v in beyond[cover] if v in sums]:
            columns, weights, cov = _joined(wide, parts)
            owners = np.repeat(np.arange(len(parts)), [len(part.weights) for part in parts])
            components = leading_components(cov, noise_of_blocks(cov, owners), graph.size[cover])
            sums[cover] = Sums(columns, components @ weights)
    return sums[top]


def _joined(wide: Observed, parts: list[Sums]) -> tuple[list[int], Floats, Floats]:
    """The columns and weights of all these sums, and their covariance."""
    columns = [column for part in parts for column in part.columns]
    weights, row, place = np.zeros((sum(len(part.weights) for part in parts), len(columns))), 0, 0
    for part in parts:
        height, width = part.weights.shape
        weights[row : row + height, place : place + width] = part.weights
        row, place = row + height, place + width
    return columns, weights, weights @ block(wide.cov, columns, columns) @ weights.T


def stitch(
    graph: CoverGraph, changes: Sequence[tuple[Window, CoverGraph]]
) -> tuple[CoverGraph, list[set[int]]]:
    """The wide graph with each window replaced, and the covers that those windows now have."""
    size = dict(graph.size)
    old = {v for window, _ in changes for v in window.nodes[window.graph.n_measured :]}
    edges = [edge for edge in graph.edges if old.isdisjoint(edge)]
    arrows = {(side, c) for a, c, b in graph.colliders for side in (a, b) if c not in old}
    ends: dict[Edge, Iterable[int]] = {}  # (old cover, branch): the covers that now hold that branch
    fresh: list[set[int]] = []
    for window, new in changes:
        name = dict(enumerate(window.nodes[: new.n_measured]))
        name |= {v: max(size) + 1 + i for i, v in enumerate(new.latents)}
        size |= {name[v]: new.size[v] for v in new.latents}
        fresh.append({name[v] for v in new.latents})
        edges += [(name[a], name[b]) for a, b in new.edges if b not in new.branches]
        arrows |= {(name[side], name[c]) for a, c, b in new.colliders for side in (a, b)}
        for branch in new.branches:
            (holder,) = window.graph.parents[branch]
            ends[window.nodes[holder], name[branch]] = [name[v] for v in sorted(new.parents[branch])]
    for (holder, branch), near in ends.items():
        far = ends.get((branch, holder), [branch])
        edges += [(a, b) for a in near for b in far]
        arrows |= {(a, b) for a in near for b in far if len(set(near)) > 1 and (b, a) not in arrows}
    latents = [v for v in size if v >= graph.n_measured and v not in old]
    skeleton = nx.Graph([edge for edge in edges if edge[1] >= graph.n_measured])
    skeleton.add_nodes_from(latents)
    ranked = [v for part in nx.connected_components(skeleton) for v in nx.bfs_tree(skeleton, min(part))]
    edges = [edge for edge in edges if edge[1] < graph.n_measured] + orient(ranked, skeleton.edges, arrows)
    return CoverGraph.of(graph.n_measured, {v: size[v] for v in latents}, edges), fresh
