"""Which parts of the user's knowledge the data speak against."""

from collections.abc import Iterator
from math import log
from typing import NamedTuple

from ...graph.adapter import compelled_edges
from ...graph.covers import CoverGraph
from ...graph.knowledge import Knowledge
from ...model.directions import edge_odds
from ...model.likelihood import Estimate
from ...model.misfit import CHANCE, effective_size

POSITIVE_EVIDENCE = 2.0  # the customary least difference in BIC that is worth a mention


class Rejected(NamedTuple):
    kind: str  # "cause", "cluster", "forbidden", "required" or "tier"
    nodes: tuple[int, ...]  # in the numbers of the knowledge


def rejected(knowledge: Knowledge, bound: Estimate, free: Estimate, loss: float) -> list[Rejected]:
    """`bound` is the best graph with the knowledge and `free` the best without, by `loss` in BIC."""
    graph = bound.layout.graph
    found = _broken_by(free.layout.graph, knowledge) if loss > POSITIVE_EVIDENCE else []
    rules = knowledge.on(graph)
    for a, b in sorted(rules.required):
        if bound.observed.n * edge_odds(bound, a, b, sorted(graph.parents[b] - {a}))[0] < CHANCE:
            found.append(Rejected("required", (rules.number[a], rules.number[b])))
    return sorted(set(found))


def loss_in_bic(bound: Estimate, free: Estimate, tolerance: float) -> float:
    """Levels keep edges that would not pay BIC's price, so with a tolerance they are not charged for them."""
    n = effective_size(bound.observed.n, tolerance)
    surplus = bound.layout.graph.n_parameters - free.layout.graph.n_parameters
    return n * (bound.discrepancy - free.discrepancy) + (min(surplus, 0) if tolerance else surplus) * log(n)


def _broken_by(graph: CoverGraph, knowledge: Knowledge) -> list[Rejected]:
    """A direction that is only a convention is blamed if nothing else can be."""
    graph = graph.flattened()
    sure = {
        (a, b) for a, b in compelled_edges(graph) if len(graph.neighbours(b)) > 1 or b not in graph.leaves
    }
    found = list(_statements(graph, knowledge, sure))
    return found or list(_statements(graph, knowledge, set(graph.edges)))


def _statements(
    graph: CoverGraph, knowledge: Knowledge, directed: set[tuple[int, int]]
) -> Iterator[Rejected]:
    rules = knowledge.on(graph)
    number = rules.number
    for i, (cluster, own) in enumerate(zip(knowledge.clusters, knowledge.latents_in(graph))):
        if any(own not in graph.latent_parents(v) for v in cluster):
            yield Rejected("cluster", (graph.n_measured + i,))
    for a, b in rules.required:
        if not graph.adjacent(a, b):
            yield Rejected("required", (number[a], number[b]))
    links = [(a, b) for a, b in rules.broken_edges() if (a, b) in directed or rules.forbids(b, a)]
    for a, b in links + [pair for pair in graph.sharers if rules.forbids_shared_noise(*pair)]:
        if b in knowledge.causes and a not in knowledge.causes:
            yield Rejected("cause", (b,))
        elif a in rules.latents.get(b, ()):
            yield Rejected("cluster", (number[b],))
        elif (b, a) in rules.required:
            yield Rejected("required", (number[b], number[a]))
        elif a in number and b in number and knowledge.forbidden[number[a], number[b]]:
            yield Rejected("forbidden", (number[a], number[b]))
        elif number.get(a) in knowledge.tiers and b >= graph.n_measured:
            yield Rejected("tier", (number[a],))
        elif knowledge.found is not None and graph.shares_noise(a, b) and b in knowledge.beyond_found_latents:
            yield Rejected("forbidden", (knowledge.found, b))
