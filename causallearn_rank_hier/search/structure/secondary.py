"""Edges beside the levels: a few strong cross-loadings, direct effects on items, and shared noises.

They are found by score tests, and move no column to another group.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np

from ...graph.covers import CoverGraph
from ...graph.extension import Edge
from ...graph.hierarchy import clusters_of
from ...model.likelihood import Estimate
from ...model.misfit import CHANCE, effective_size
from ...model.modification import MOST_TESTED, ScoreTests
from ...support.matrices import Indices
from ..base import moves
from ..base.measured_moves import with_shared_noise
from ..base.problem import Problem
from ..scales.constants import FEWEST_IN_SCALE, STRONG


class _Candidate(NamedTuple):
    gain: float  # in discrepancy
    size: float  # standardised
    edge: Edge
    is_shared: bool


def with_strong_edges(estimate: Estimate, problem: Problem, tolerance: float) -> CoverGraph:
    """An edge must be strong, and gain more than chance and misfit give the best of so many.

    A cluster gets one at most, since one fault in it makes its other columns look faulty too.
    """
    graph, touched, p = estimate.layout.graph, set[int](), problem.n_columns
    bar = 2 * log(p * (p - 1) / 2) / effective_size(problem.n, tolerance)
    for gain, _, (a, b), is_shared in sorted(_for_items(estimate, problem), reverse=True):
        homes = {v for end in (a, b) if end < p for v in graph.latent_parents(end)}
        if gain > max(bar, CHANCE / problem.n) and touched.isdisjoint(homes):
            graph = with_shared_noise(graph, a, b) if is_shared else _with_secondary(graph, a, b)
            touched |= homes
    return graph


def with_secondary_edges_of(graph: CoverGraph, other: CoverGraph) -> CoverGraph:
    """For another graph above the same scales."""
    for a, b in sorted(other.secondary):
        if a in graph.size and b in graph.leaves and not graph.adjacent(a, b):
            graph = _with_secondary(graph, a, b)
    return replace(graph, shared=other.shared)


def _for_items(estimate: Estimate, problem: Problem) -> Iterator[_Candidate]:
    graph, tests, p = estimate.layout.graph, ScoreTests(estimate), problem.n_columns
    rules = problem.rules(graph)
    # With only two items, a fault in one cannot be told from a fault in the other, or in their latent.
    scales = [own for own, latent in clusters_of(graph).items() if latent and len(own) > FEWEST_IN_SCALE]
    items = sorted(v for own in scales for v in own)
    sources = {v for item in range(p) for v in graph.latent_parents(item)} | problem.causes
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


def _with_secondary(graph: CoverGraph, a: int, b: int) -> CoverGraph:
    return replace(moves.with_edge(graph, a, b), secondary=graph.secondary | {(a, b)})
