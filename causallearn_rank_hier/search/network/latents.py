"""Graphs with one latent more or fewer, from which the search for edges goes on."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import networkx as nx
import numpy as np

from ...graph.covers import CoverGraph
from ...model.layout import Layout
from ...model.likelihood import Estimate
from ...model.modification import ScoreTests
from ...model.start import regress
from ...support.matrices import Floats
from ..base.measured_moves import revealed, with_shared_noise, without_latents, without_shared_noise
from .edges import EdgeSearch

# These only bound the work, or set a start.
MOST_CLIQUES, MOST_GROUPS, MOST_TRIED = 300, 30, 4
UNSEEN = 0.3  # the variance of a new latent that its children do not show, beside 1 that they do
SPREAD, ROUNDS = 0.03, 12  # of the robust fit to partial correlations: their error at 1,000 rows
LARGEST, SAME = 1.5, 0.97  # a step of that fit; and the cosine from which two fits are one
SPARSER = 2  # times the price, for the first edges beside such a fit, which is too rough for weak ones
REACH = 3  # prices of an edge; a column whose noise is worth more cannot be a latent


def starts(search: EdgeSearch, best: Estimate) -> Iterator[Estimate]:
    """The kinds that succeed most often come first."""
    graph, found = best.layout.graph, groups(best.layout.graph)
    yield from with_members_revealed(search, best)
    between_items = [
        (a, b)
        for a, b in graph.edges
        if max(a, b) < graph.n_measured and graph.latent_parents(a) and graph.latent_parents(b)
    ]
    yield from (search.fit(with_shared_noise(graph, a, b), best) for a, b in between_items[:MOST_TRIED])
    yield from (search.fit(own, best) for own in islice(_above_pairs(graph), MOST_TRIED))
    yield from _above_groups(search, best, found)
    yield from islice(with_factor(search, best, graph, found), MOST_TRIED)
    for v in graph.latents:
        rest = without_latents(graph, [v])
        yield search.fit(search.relearnt(best, rest), best)
        yield from with_factor(search, best, rest, [graph.neighbours(v)])


def _above_pairs(graph: CoverGraph) -> Iterator[CoverGraph]:
    """Two joined columns with the same other parents may get all that from one latent."""
    for a, b in [*graph.edges, *sorted(graph.shared)]:
        above, new = graph.parents[a], graph.unused_node
        if max(a, b) < graph.n_measured and len(above) > 1 and above == graph.parents[b] - {a}:
            yield without_shared_noise(graph, a, b).changed({a: {new}, b: {new}, new: above}, {new: 1})


def _above_groups(search: EdgeSearch, best: Estimate, found: Sequence[Sequence[int]]) -> Iterator[Estimate]:
    begun = sorted((with_latent(search, best, own) for own in found if not search.is_spent), key=search.score)
    return (search.fit(own.layout.graph, own) for own in begun[:MOST_TRIED])


def with_members_revealed(search: EdgeSearch, best: Estimate) -> Iterator[Estimate]:
    """A child that may have no noise takes the place of a latent."""
    graph = best.layout.graph
    if pairs := [(v, u) for v in graph.latents for u in graph.children[v] if u < graph.n_measured]:
        tests = ScoreTests(best)
        losses = sorted((round(tests.without_noise(u), 2), round(best.noise[u], 4), v, u) for v, u in pairs)
        for loss, _, cover, column in losses[: 2 * len(graph.latents) + MOST_TRIED]:
            if loss < REACH * search.price and (own := revealed(graph, cover, column)).is_acyclic:
                yield search.fit(own, best, search.score(best) + REACH * search.price)


def groups(graph: CoverGraph) -> list[tuple[int, ...]]:
    """A hidden cause leaves nearly a clique, in which the first child passes for the parent of the others."""
    skeleton, found = nx.Graph([*graph.edges, *sorted(graph.shared)]), list[Collection[int]]()
    cliques = islice((sorted(own) for own in nx.find_cliques(skeleton) if len(own) > 2), MOST_CLIQUES)
    for clique in sorted(cliques, key=lambda own: (-len(own), own)):
        near = [v for v in skeleton if len(skeleton[v].keys() & clique) >= max(2, len(clique) / 2)]
        found += [clique, {*clique, *near}]
    in_cliques = set().union(*found)
    families = [(v, *own) for links in (graph.children, graph.parents) for v, own in sorted(links.items())]
    families = sorted(
        (own for own in families if len(own) > 2 and own[0] in in_cliques), key=len, reverse=True
    )
    unique = (dict.fromkeys(tuple(sorted(own)) for own in kind) for kind in (found, families))
    return list(dict.fromkeys(own for kind in unique for own in islice(kind, MOST_GROUPS // 2)))


def with_latent(search: EdgeSearch, estimate: Estimate, group: Collection[int]) -> Estimate:
    """A new parent of the group replaces the edges inside it."""
    old, observed = estimate.layout.graph, estimate.observed
    bare = old.changed({v: old.parents[v].difference(group) for v in group})
    bare = replace(bare, shared=frozenset(pair for pair in old.shared if not set(pair) <= set(group)))
    cov, rows = estimate.moments, [estimate.layout.rows[v][0] for v in group]
    residuals = regress(observed, Layout(bare), cov).system[rows]
    residuals /= np.sqrt(np.maximum(((residuals @ cov) * residuals).sum(axis=1, keepdims=True), 1e-12))
    variances, axes = np.linalg.eigh(residuals @ cov @ residuals.T)
    moments, new = _extended(cov, axes[:, -1] @ residuals / np.sqrt(UNSEEN * variances[-1])), old.unused_node
    graph = bare.changed({v: bare.parents[v] | {new} for v in group} | {new: ()}, {new: 1})
    return search.maximised(regress(observed, Layout(graph), moments), steps=3)


def with_factor(
    search: EdgeSearch, estimate: Estimate, graph: CoverGraph, seeds: Sequence[Sequence[int]]
) -> Iterator[Estimate]:
    """A hidden cause adds a matrix of rank 1 to the sparse partial correlations of the nodes of `graph`.

    A robust fit finds it from each of the `seeds`, whichever way the present edges point.
    """
    nodes, new = sorted(graph.size), estimate.layout.graph.unused_node
    rows, graph = [estimate.layout.rows[v][0] for v in nodes], graph.changed({new: ()}, {new: 1})
    cov, seen = estimate.moments[np.ix_(rows, rows)], list[Floats]()
    precision = np.linalg.inv(cov + 1e-9 * np.diag(cov.diagonal() + 1e-9))
    unit, apart = np.sqrt(np.abs(precision.diagonal())), 1 - np.eye(len(cov))
    partial = -precision / np.outer(unit, unit) * apart
    for seed in seeds:
        own, factor = np.searchsorted(nodes, seed), np.zeros(len(cov))
        variances, axes = np.linalg.eigh(partial[np.ix_(own, own)])
        factor[own] = axes[:, -1] * np.sqrt(abs(variances[-1]) * len(own) / (len(own) - 1))
        for _ in range(ROUNDS):
            weights = apart / (SPREAD**2 + (partial - np.outer(factor, factor)) ** 2)
            step = (weights * partial) @ factor / (weights @ factor**2 + 1e-9)
            factor = (factor + np.clip(step, -LARGEST, LARGEST)) / 2
        direction = factor / (np.linalg.norm(factor) + 1e-100)
        if all(abs(direction @ other) < SAME for other in seen):
            seen.append(direction)
            moments = _extended(cov, factor * unit)
            learnt = search.learnt(moments, replace(graph, shared=frozenset()), SPARSER)
            yield search.fit(learnt, regress(search.observed, Layout(learnt), moments))


def _extended(cov: Floats, weights: Floats) -> Floats:
    """With one more variable: that weighted sum of the others, plus noise of variance 1."""
    across = cov @ weights[:, None]
    return np.block([[cov, across], [across.T, weights @ across + 1]])
