"""Edges beside the levels: a few strong cross-loadings, direct effects on items, and shared noises.

They are found by score tests, and move no column to another group.
"""

from collections.abc import Iterable
from dataclasses import replace
from math import log

import numpy as np

from ...graph.covers import NOBODY, CoverGraph, Role
from ...graph.hierarchy import clusters_of
from ...graph.knowledge import Rules
from ...model.likelihood import Estimate
from ...model.misfit import CHANCE, effective_size
from ...model.modification import MOST_TESTED, NewEdge, ScoreTests
from ..base import moves
from ..base.measured_moves import with_shared_noise
from ..base.problem import Problem
from ..scales.constants import FEWEST_IN_SCALE, STRONG


def with_strong_edges(estimate: Estimate, problem: Problem, tolerance: float) -> CoverGraph:
    """An edge must be strong, and gain more than chance and misfit give the best of so many."""
    graph, tests, p = estimate.layout.graph, ScoreTests(estimate), problem.n_columns
    # With only two items, a fault in one cannot be told from a fault in the other, or in their latent.
    scales = [own for own, latent in clusters_of(graph).items() if latent and len(own) > FEWEST_IN_SCALE]
    items = sorted(v for own in scales for v in own)
    sources = {v for item in range(p) for v in graph.latent_parents(item)} | problem.causes
    edges = [(a, b) for a in sorted(sources) for b in items if b not in graph.children]
    pairs = np.array(items, np.intp)[np.transpose(np.triu_indices(len(items), 1))]
    found = tests.of_edges(edges, False, MOST_TESTED // 4) + tests.of_edges(pairs, True, MOST_TESTED // 4)
    bar = max(2 * log(p * (p - 1) / 2) / effective_size(problem.n, tolerance), CHANCE / problem.n)
    return with_clearest(graph, [own for own in found if own.size >= STRONG], bar, problem.rules(graph))


def with_clearest(graph: CoverGraph, found: Iterable[NewEdge], bar: float, rules: Rules | None) -> CoverGraph:
    """A scale gets one edge at most, since one fault in it makes its other items look faulty too."""
    touched = set[int]()
    for gain, _, (a, b), is_shared in sorted(found, reverse=True):
        homes = graph.latent_parents(b) | (graph.latent_parents(a) if is_shared else NOBODY)
        is_banned = rules and (rules.forbids_shared_noise if is_shared else rules.forbids)(a, b)
        if gain > bar and touched.isdisjoint(homes) and not (is_banned or graph.adjacent(a, b)):
            graph = (
                with_shared_noise(graph, a, b)
                if is_shared
                else _with_role(graph, a, b, graph.further_parent(a))
            )
            touched |= homes
    return graph


def with_secondary_edges_of(graph: CoverGraph, other: CoverGraph) -> CoverGraph:
    """For another graph above the same scales."""
    for (a, b), role in sorted(other.roles.items()):
        if a in graph.size and b in graph.leaves and not graph.adjacent(a, b):
            graph = _with_role(graph, a, b, role)
    return replace(graph, shared=other.shared)


def _with_role(graph: CoverGraph, a: int, b: int, role: Role) -> CoverGraph:
    return replace(moves.with_edge(graph, a, b), roles={**graph.roles, (a, b): role})
