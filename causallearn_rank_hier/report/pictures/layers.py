"""Which row of the picture each node stands in, and in which order the nodes are offered."""

from __future__ import annotations

import networkx as nx

from ...graph.model import Model


def layers(dag: nx.DiGraph, model: Model) -> dict[int, int]:
    """A cover stands in the row of the last level on which it heads a group."""
    least = dict.fromkeys([*model.covers, *model.graph.causing], 1)
    least |= {v: row for row, level in enumerate(model.levels, 1) for v in level.values() if v is not None}
    found: dict[int, int] = {}
    for node in reversed(list(nx.topological_sort(dag))):
        found[node] = max([least.get(node, 0), *(found[child] + 1 for child in dag[node])])
    return found


def in_reading_order(dag: nx.DiGraph, model: Model) -> list[int]:
    """Nodes sorted by the first column beneath them, so that columns keep their order where they can."""
    first: dict[int, int] = {}
    for node in reversed(list(nx.topological_sort(dag))):
        first[node] = min((first[child] for child in dag[node]), default=model.places[node][0])
    return sorted(dag, key=lambda v: (not dag.degree[v], first[v]))
