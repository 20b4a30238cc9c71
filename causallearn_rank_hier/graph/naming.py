"""Name the latents of a graph of covers."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

import networkx as nx

from .covers import CoverGraph


@dataclass(frozen=True)
class Cover:
    """Latents that share their children. A cover inside another is listed besides the outer one.

    `LatentHierarchy.covers` lists them from the top down. Most have one member.

    Attributes
    ----------
    members : tuple of str
        The latents.
    parents, children : tuple of str
        The variables that the members are known to be caused by, and to cause.
    neighbours : tuple of str
        Variables joined to the members by an edge whose direction the data cannot tell.

    Examples
    --------
    >>> from causallearn_rank_hier import rank_hier
    >>> from causallearn_rank_hier.evaluation import example_graph, simulate
    >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
    >>> rank_hier(data).covers[0]
    Cover(members=('L1',), parents=(), children=('X4', 'X5', 'X6'), neighbours=('L2',))
    """

    members: tuple[str, ...]
    parents: tuple[str, ...]
    children: tuple[str, ...]
    neighbours: tuple[str, ...]


def from_the_top(graph: CoverGraph) -> CoverGraph:
    """The DAG of the class that reads as a hierarchy: each part hangs from its most central cover."""
    flat = graph.flattened()
    around = {v: [u for u in flat.neighbours(v) if u not in flat.leaves] for v in flat.inner}
    skeleton = nx.Graph(around)
    depth: dict[int, int] = {}
    for cover in flat.latents:
        if cover not in depth:
            part = [v for v in flat.distances(cover) if v >= flat.n_measured]

            def centrality(v: int) -> tuple[int, int, int]:
                steps = nx.single_source_shortest_path_length(skeleton, v).values()
                return max(steps), len(flat.neighbours(v)) - len(around[v]), sum(steps)

            depth |= flat.distances(min(part, key=centrality))
    ranked = sorted(flat.inner, key=lambda v: (v < flat.n_measured, depth.get(v, 0)))
    directed, top = set(flat.reoriented(ranked).edges), graph.outermost
    return graph.with_edges_among(
        graph.inner, ((a, b) if (top(a), top(b)) in directed else (b, a) for a, b in graph.inner_edges)
    )


def possible_names(taken: Container[str], most: int) -> list[str]:
    """All that a found latent can come to be called, if there are at most so many."""
    names, prefix = [], "L"
    while True:
        free = list(takewhile(lambda name: name not in taken, (f"{prefix}{i + 1}" for i in range(most))))
        names += free
        if len(free) == most:
            return names
        prefix += "_"


def names_and_places(
    graph: CoverGraph, order: Sequence[int], columns: Sequence[str], named: Mapping[int, str]
) -> tuple[list[str], dict[int, list[int]]]:
    """The columns, then the latents from the top down. `named` has those that the user has named."""
    covers = [part for cover in graph.flattened().order for part in graph.parts(cover)]
    prefix, taken = "L", {*columns, *named.values()}
    numbers = range(1, sum(graph.size[v] for v in covers) - len(named) + 1)
    while any(f"{prefix}{i}" in taken for i in numbers):
        prefix += "_"
    unnamed = (f"{prefix}{i}" for i in numbers)
    names, places = list(columns), {v: [place] for v, place in enumerate(order)}
    for node in covers:
        places[node] = list(range(len(names), len(names) + graph.size[node]))
        names += [named.get(node) or next(unnamed) for _ in places[node]]
    return names, places
