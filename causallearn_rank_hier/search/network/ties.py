"""Among graphs that fit equally, prefer the paper's, then a directed edge, then shared noise."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import networkx as nx

from ...graph.covers import CoverGraph
from ...model.fitting import count_parameters
from ..base import moves
from ..base.measured_moves import concealed, without_shared_noise
from ..base.problem import EXACT_COVARIANCE, Problem
from ..score.scored import Scored
from .edges import PRECISION


def is_tie(first: Scored, second: Scored) -> bool:
    """A weight that the second cannot identify does not count. A fit to an exact matrix stops short of 0."""
    observed, gap = first.estimate.observed, abs(first.estimate.chi2 - second.estimate.chi2)
    are_exact = observed.n >= EXACT_COVARIANCE and first.fits and second.fits
    if gap > PRECISION and not are_exact:
        return False
    if are_exact and concealed(first.graph).signature == second.graph.signature:
        return True  # the second keeps every noise above a floor, so the matrix does not show that one is 0
    return first.df == second.df or first.graph.n_parameters == count_parameters(
        second.estimate.layout, observed.unobserved
    )


def preferred(problem: Problem, best: Scored) -> Scored:
    for graph in map(problem.tidied, _other_readings(best.graph)):
        if problem.knowledge and not problem.knowledge.has_items_in(graph):
            continue
        if _rank(graph) < _rank(best.graph) and is_tie(other := problem.fit(graph, best.estimate), best):
            return preferred(problem, other)
    return best


def _rank(graph: CoverGraph) -> tuple[int, int]:
    return len(graph.shared) + sum(a < graph.n_measured for a, _ in graph.edges), len(graph.shared)


def _other_readings(graph: CoverGraph) -> Iterator[CoverGraph]:
    """Three columns that are joined to one another alone are the paper's smallest cluster."""
    for part in map(sorted, nx.connected_components(nx.Graph([*graph.edges, *sorted(graph.shared)]))):
        if len(part) == 3 and all(map(graph.is_column, part)):
            bare = replace(graph, shared=graph.shared.difference(combinations(part, 2)))
            yield moves.with_cover_above(bare, part, 1)
    for a, b in graph.sharers:
        if graph.parents[a] <= graph.parents[b] and a not in graph.descendants([b]):
            yield moves.with_edge(without_shared_noise(graph, a, b), a, b)
