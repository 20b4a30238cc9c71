"""Let the paper's operators work on graphs with measured edges.

A column that is no leaf poses as a latent, and shared noise as their hidden parent. Each gets enough
columns of its own that no operator touches it.
"""

from collections.abc import Callable
from typing import NamedTuple

import networkx as nx

from ..rank.oracle import shared_noise
from .graphs import SHARED_NOISE, AnyGraph, Node, as_dag, build, latents, measured

OWN_COLUMNS = 4  # the 2k + 2 neighbours of a single latent


class _Extra(NamedTuple):
    owner: Node
    number: int


def through_stand_ins(operator: Callable[[nx.DiGraph], nx.DiGraph], graph: AnyGraph) -> nx.DiGraph:
    dag = as_dag(graph)
    pairs = shared_noise(dag)
    linked = {v for a in measured(dag) for b in dag[a] for v in (a, b)}.union(*pairs)
    posing = [v for v in measured(dag) if v in linked]
    if not posing:
        return operator(dag)
    hidden = [_Extra(pair, 0) for pair in pairs]
    own = [(v, _Extra(v, i + 1)) for v in [*posing, *hidden] for i in range(OWN_COLUMNS)]
    arcs = [*dag.edges, *own, *((parent, v) for parent in hidden for v in parent.owner)]
    leaves = [v for v in measured(dag) if v not in linked] + [column for _, column in own]
    found = operator(build(leaves, [*latents(dag), *posing, *hidden], arcs))
    kept = [v for v in latents(found) if v in dag and v not in measured(dag)]
    result = build(measured(dag), kept, (arc for arc in found.edges if all(v in dag for v in arc)))
    if pairs:
        result.graph[SHARED_NOISE] = pairs
    return result


def without_latents_of_two_columns(graph: AnyGraph) -> nx.DiGraph:
    """Such a latent is shared noise, or just an edge if one of its columns has no other."""
    dag = nx.DiGraph(as_dag(graph))
    for latent in latents(dag):
        own = [v for v in dag[latent] if not dag.nodes[v]["latent"]]
        if len(own) == 2 == dag.degree(latent):
            dag.remove_node(latent)
            a, b = sorted(own, key=dag.degree)
            if not dag.degree(a):
                dag.add_edge(b, a)
            elif not dag.has_edge(a, b) and not dag.has_edge(b, a):
                dag.graph[SHARED_NOISE] = [*shared_noise(dag), (a, b)]
    return dag
