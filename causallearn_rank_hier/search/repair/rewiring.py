"""Learn the edges among some nodes afresh. Single moves get stuck between DAGs with loops."""

from collections.abc import Iterator

import networkx as nx

from ...graph.covers import CoverGraph
from ..base.moves import dissolved

MOST_COVERS = 7  # of a set of loops; it bounds the work
# Latents are seen through noise, so an edge is worth an unknown fraction of what it would be in the open.
PRICES = (1.0, 3.3, 12.5)  # times the price of an edge
LOOP_PRICE = 12.0  # about that of an edge that closes a loop of covers

Loose = tuple[CoverGraph, list[int]]  # a graph, and nodes in it that may get any edges


def loops(graph: CoverGraph) -> Iterator[Loose]:
    """The covers of each set of loops. Each without columns may stand for edges, and is left out in turn."""
    skeleton = nx.Graph(graph.latent_edges)
    for looped in sorted(sorted(part) for part in nx.biconnected_components(skeleton) if len(part) > 2):
        wider = sorted({u for v in looped for u in skeleton[v]})
        hidden = [v for v in looped if min(graph.neighbours(v)) >= graph.n_measured]
        for base in (graph, *(dissolved(graph, v) for v in hidden)):
            choices = ([v for v in base.order if v in covers] for covers in (wider, looped))
            if order := next((covers for covers in choices if len(covers) <= MOST_COVERS), None):
                yield base.changed({v: base.parents[v].difference(order) for v in order}), order
