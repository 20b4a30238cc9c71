"""Edges beside the levels: those of known causes, and a few strong cross-loadings and shared noises.

They are found by score tests, and move no column to another group.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np

from ...graph.covers import CoverGraph, Edge
from ...graph.hierarchy import Hierarchy
from ...model.directions import edge_odds
from ...model.likelihood import Estimate, maximise
from ...model.misfit import CHANCE, effective_size
from ...model.modification import MOST_TESTED, ScoreTests
from ...model.start import start
from ...support.matrices import Indices
from ..base import moves
from ..base.measured_moves import joins_two_columns, with_shared_noise, without_latents
from ..base.problem import Problem
from ..scales.constants import STRONG
from ..score.scored import PRECISION
from .dags import Orders
from .levels import Levels
from .top import least_gain

MOST_ROUNDS = 12  # in each, a cause gains one effect; it bounds the work


class _Candidate(NamedTuple):
    gain: float  # in discrepancy
    size: float  # standardised
    edge: Edge
    is_shared: bool


def with_unplaced_columns(levels: Levels, problem: Problem) -> Levels:
    """Columns outside the scales may cause one another, and known causes the latents too."""
    graph, hierarchy, knowledge = levels.graph, levels.hierarchy, problem.knowledge
    if problem.settings.measured_edges:
        kept = knowledge.on(graph).latents if knowledge else {}
        pairs = [v for v in graph.latents if v not in kept and joins_two_columns(graph, v)]
        graph = without_latents(graph, pairs)
        hierarchy = hierarchy and Hierarchy(hierarchy.top.difference(pairs), hierarchy.tier)
        # The misfit of scales that were all given up says nothing of these edges.
        tolerance = levels.tolerance if graph.latents else problem.settings.tolerance or 0.0
        graph = _with_edges_among_loose_columns(graph, problem, tolerance)
    if knowledge:
        bound = knowledge.on(graph).imposed()
        peers = {e for e in bound.latent_edges if hierarchy and hierarchy.joins_peers(*e)}
        added = {(a, b) for a, b in bound.edges if not graph.adjacent(a, b)} - peers
        if any(b in graph.parents[a] for a, b in set(bound.edges) - peers if max(a, b) >= graph.n_measured):
            hierarchy = None  # the knowledge has turned it over
        graph = replace(bound, aside=frozenset(added))
        if knowledge.causes and graph.latents:
            graph = _with_effects_of_causes(graph, hierarchy, problem, levels.tolerance)
    return Levels(graph, hierarchy, levels.tolerance)


def with_strong_edges(estimate: Estimate, problem: Problem, tolerance: float) -> CoverGraph:
    """An edge must be strong, and gain more than chance and misfit give the best of so many.

    A cluster gets one at most, since one fault in it makes its other columns look faulty too.
    """
    graph, touched, p = estimate.layout.graph, set[int](), problem.n_columns
    bar = 2 * log(p * (p - 1) / 2) / effective_size(problem.n, tolerance)
    for gain, _, (a, b), is_shared in sorted(_for_items(estimate, problem), reverse=True):
        homes = {v for end in (a, b) if end < p for v in graph.latent_parents(end)}
        if gain > max(bar, CHANCE / problem.n) and touched.isdisjoint(homes):
            graph = with_shared_noise(graph, a, b) if is_shared else _aside(graph, a, b)
            touched |= homes
    return graph


def _with_edges_among_loose_columns(graph: CoverGraph, problem: Problem, tolerance: float) -> CoverGraph:
    loose = {v: [v] for v in range(graph.n_measured) if not graph.parents[v]}
    if len(loose) < 2:
        return graph
    rules = problem.knowledge.on(graph) if problem.knowledge else None
    price = max(problem.n * least_gain(problem.n, tolerance, len(loose) ** 2), problem.price_of_link)
    return graph.changed(Orders(problem.unblurred, problem.n, loose, rules).best(price)[0])


def _with_effects_of_causes(
    graph: CoverGraph, hierarchy: Hierarchy | None, problem: Problem, tolerance: float
) -> CoverGraph:
    assert problem.knowledge
    causes, rules = sorted(problem.knowledge.causes), problem.knowledge.on(graph)
    bar = least_gain(problem.n, tolerance, len(causes) * len(graph.latents))
    estimate = maximise(start(problem.observed, graph), PRECISION)
    for _ in range(MOST_ROUNDS):
        edges = [(a, b) for a in causes for b in graph.latents if not graph.adjacent(a, b)]
        touched: set[int] = set()
        for gain, _, edge, _ in sorted(_tested(estimate, ScoreTests(estimate), edges, False), reverse=True):
            if gain > bar and touched.isdisjoint(edge) and not rules.forbids(*edge):
                graph = _aside(graph, *edge)
                touched.update(edge)
        if not touched:
            break
        estimate = maximise(start(problem.observed, graph, estimate), PRECISION)
    explained = [
        (a, b)
        for a, b in graph.latent_edges
        if hierarchy and hierarchy.joins_peers(a, b) and (a, b) not in rules.required
        if (graph.parents[a] & graph.parents[b]).intersection(causes)
        and edge_odds(estimate, a, b, sorted(graph.parents[b] - {a}))[0] < bar
    ]
    return graph.without(explained)


def _for_items(estimate: Estimate, problem: Problem) -> Iterator[_Candidate]:
    graph, tests, p = estimate.layout.graph, ScoreTests(estimate), problem.n_columns
    rules = problem.knowledge.on(graph) if problem.knowledge else None
    items = [v for v in range(p) if graph.latent_parents(v)]
    sources = {v for item in items for v in graph.latent_parents(item)}
    sources.update(problem.knowledge.causes if problem.knowledge else ())
    edges = [(a, b) for a in sorted(sources) for b in items if b not in graph.children]
    for found in _tested(estimate, tests, edges, False):
        if found.size >= STRONG and not (graph.adjacent(*found.edge) or rules and rules.forbids(*found.edge)):
            yield found
    pairs = np.array(items, np.intp)[np.transpose(np.triu_indices(len(items), 1))]
    for found in _tested(estimate, tests, pairs, True):
        is_banned = rules and rules.forbids_shared_noise(*found.edge)
        if found.size >= STRONG and not (graph.adjacent(*found.edge) or is_banned):
            yield found


def _tested(
    estimate: Estimate, tests: ScoreTests, edges: list[Edge] | Indices, is_shared: bool
) -> Iterator[_Candidate]:
    """Every node of the levels is one variable."""
    nodes = np.array(list(estimate.layout.rows))
    first, second = np.searchsorted(nodes, np.array(edges, np.intp).reshape(-1, 2)).T
    shift = 0 if is_shared else len(nodes)
    second, first = tests.likeliest(second, first + shift, MOST_TESTED // 4)
    slope, curvature, gain = tests.efficient(second, first)
    first = first - shift
    noise, variance = estimate.noise, estimate.implied.diagonal()
    unit = np.sqrt(noise[first] * noise[second] if is_shared else variance[second] / variance[first])
    size = np.abs(slope) / np.maximum(curvature * unit, 1e-300) * (gain > 0)
    for a, b, gained, standardised in zip(nodes[first], nodes[second], gain.round(10), size.round(8)):
        yield _Candidate(float(gained), float(standardised), (int(a), int(b)), is_shared)


def _aside(graph: CoverGraph, a: int, b: int) -> CoverGraph:
    return replace(moves.with_edge(graph, a, b), aside=graph.aside | {(a, b)})
