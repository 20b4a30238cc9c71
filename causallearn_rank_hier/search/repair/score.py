"""The penalised likelihood that the last phase minimises, in units of chi-square.

It is a BIC with a prior. A plain BIC would not do: a graph has hundreds of rivals one step away, so
one of them nearly always wins by chance. Those chance winners are recognisable. They have covers
with fewer neighbours than the theorem asks for, faint edges, or two latents that are nearly one.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import comb, log, pi

import numpy as np

from ...covers import CoverGraph
from ...model.directions import edge_odds, error_of_noise
from ...model.likelihood import Estimate
from ...rank.kernel import against_rest

MANY_CHILDREN = 14  # of two covers together; the other prices allow for this many
FIRST_MEASURED_EDGE, FIRST_SHARED_NOISE = 2.0, 2.0  # tests/benchmarks/fit_measured.py scores other values
USUAL_WIDTH = 20  # columns; the prices allow for the pairs of this many


@dataclass(frozen=True)
class Penalty:
    """Prices of the features of a graph. They were fitted to simulated data."""

    edge: float
    parameter: float  # beyond one for each edge
    cover: float
    extra_member: float  # of a cover, beyond its first; may be negative, as its weights are paid for
    extra_parent: float  # of a column
    loop: float
    collider: float
    missing_neighbour: float  # for each one that a cover lacks of the theorem's 2k + 2
    missing_child: float  # for each one that it lacks of k + 2 that have no other parent
    bottleneck: float
    faintness: float  # for each unit of log odds by which an edge is weak, or two latents are alike
    link: float = 6.0  # on top of the edge, for making one of two unrelated parts
    # A graph that has one of these is likely to have more, so the first costs extra.
    first_loop: float = 0.0
    first_extra_member: float = 0.0
    first_missing_neighbour: float = 0.0
    first_measured_edge: float = 0.0  # in a graph that has latents too
    first_shared_noise: float = 0.0

    @classmethod
    def exact(cls, n: float) -> Penalty:
        growth = max(log(n / 2000), log(500 / 2000))
        # In a small sample even chance edges are too strong to be charged as faint.
        small_sample = 3 * max(log(500 / n), 0)
        return cls(
            edge=2.8 + 1.25 * growth + small_sample,
            parameter=6.8 + 0.85 * growth + small_sample,
            cover=3.0,
            extra_member=-12.0,
            extra_parent=13.5,
            loop=3.3,
            collider=3.7,
            missing_neighbour=1.0,
            missing_child=4.7,
            bottleneck=4.5,
            faintness=3.1,
            first_loop=2.7,
            first_extra_member=6.5,
            first_missing_neighbour=11.0,
            first_measured_edge=FIRST_MEASURED_EDGE,
            first_shared_noise=FIRST_SHARED_NOISE,
        )

    def of_graph(self, graph: CoverGraph) -> float:
        """All of the penalty that does not depend on the weights."""
        flat = graph.flattened()
        edges, members = len(flat.edges) + len(flat.shared), sum(flat.size[v] - 1 for v in flat.latents)
        total = self.edge * edges + self.parameter * (flat.n_parameters - flat.n_measured - edges)
        total += self.cover * len(flat.latents) + self.extra_member * members + self.of_thin_parts(flat)
        total -= self.link * flat.n_parts
        # Shared noise is priced as the edge that would give one of its columns another parent.
        loops = sum(len(flat.parents[v]) - 1 for v in flat.inner if flat.parents[v]) + len(flat.shared)
        # An edge between the parents of two colliders must not cost less than the colliders that it hides.
        if flat.has_measured_edges:
            total += loops * (self.of_link(flat.n_measured) - self.edge)
        else:
            total += self.loop * loops + self.collider * len({middle for _, middle, _ in flat.colliders})
        total += self.first_extra_member * bool(members) + self.first_loop * bool(loops)
        total += self.first_measured_edge * bool(flat.latents and flat.has_measured_edges)
        total += self.first_shared_noise * bool(flat.shared)
        return total

    def of_gain(self, odds: float) -> float:
        return self.faintness * faintness_of(4 * odds)

    def of_twin(self, size: int) -> float:
        return self.edge + self.cover + self.parameter * (size * (size + 1) // 2 - 1) + 2 * self.faintness

    def of_link(self, n_columns: int) -> float:
        """One more parent in a graph with measured edges. The best of m chi-squares is about 2 log m."""
        return self.edge + self.loop + self.collider + 2 * log(max(n_columns / USUAL_WIDTH, 1) ** 2)

    def of_thin_parts(self, flat: CoverGraph) -> float:
        """Zero if every leaf has one parent, and every cover plenty of children and neighbours."""
        total, missing = 0.0, 0
        for node in flat.leaves:
            if len(flat.parents[node]) > 1:
                total += (len(flat.parents[node]) - 1) * (
                    self.extra_parent + self.loop * (node in flat.branches)
                )
        for node in flat.latents:
            size, parents, neighbours = flat.size[node], flat.parents[node], flat.neighbours(node)
            if len(neighbours) == 2 and min(flat.size[v] for v in neighbours) > size:
                total += self.bottleneck  # it only says that the edge between those two has a low rank
                continue
            near = pure = 0
            for other in neighbours:
                seen = min(size, flat.size[other])
                near += seen
                pure += seen if len(parents if other in parents else flat.parents[other]) == 1 else 0
            missing += max(2 * size + 2 - near, 0)
            total += self.missing_child * max(size + 2 - pure, 0)
        return total + self.missing_neighbour * missing + self.first_missing_neighbour * bool(missing)

    def of_weights(self, estimate: Estimate) -> float:
        """Negative only for a cover inside a cover."""
        if not np.isfinite(estimate.discrepancy):
            return 0.0
        graph = estimate.layout.graph
        total = sum(_price_of_nesting(estimate, inner, host) for inner, host in graph.host.items())
        total += self.faintness * _faintness(estimate) + _price_of_sharing_out(estimate)
        return total + self.of_unproven_causes(estimate)

    def of_unproven_causes(self, estimate: Estimate) -> float:
        """A column that stands in for a latent saves that latent's price only as far as the data show it.

        If its noise could be any share from 0 to 1, finding none with a standard error `s` has the Bayes
        factor `1 / (sqrt(2 pi) s)`.
        """
        errors = (error_of_noise(estimate, column) for column in estimate.layout.graph.causing)
        saved = self.edge + self.cover
        return sum(min(max(saved + log(2 * pi * error**2), 0.0), saved) for error in errors if error)


def faintness_of(odds: float) -> float:
    """Of an edge with these odds, in units of `Penalty.faintness`."""
    return min(max(-log(odds) - 2, 0.0), 3.0)


def _faintness(estimate: Estimate) -> float:
    def excess(value: float, most: float) -> float:
        return min(max(value, 0.0), most)

    graph, total = estimate.layout.graph, 0.0
    flat, has_measured_edges = graph.flattened(), graph.has_measured_edges
    has_loops = any(len(flat.parents[v]) > 1 for v in flat.inner)
    for a, b, covariance in zip(*estimate.layout.shared, estimate.shared_noise):
        share = min(covariance**2 / (estimate.noise[a] * estimate.noise[b]), 1 - 1e-12)
        total += faintness_of(share / (1 - share) + 1e-12)
    for child, parents in graph.parents.items():
        outer = [v for v in parents if graph.host.get(v) not in parents]
        for parent in outer if child not in graph.host else ():
            others = [v for v in outer if v != parent]
            if child not in graph.leaves and has_loops:
                # What is held fixed must be the same for every DAG in the class.
                shared = set(flat.neighbours(graph.outermost(parent))).intersection(flat.neighbours(child))
                others = sorted({v for v in shared if v not in graph.leaves}.union(others) - {parent})
            odds = edge_odds(estimate, parent, child, others)
            if graph.is_column(child) and child in graph.leaves:
                total += 1.25 * excess(-log(odds[0]) - 1, 4) if others else faintness_of(odds[0])
                continue
            least = odds[0]
            in_triangle = (graph.adjacent(v, parent) and graph.adjacent(v, child) for v in others)
            if has_measured_edges and any(in_triangle):
                # An edge that only shields a collider looks strong once that collider is held fixed.
                least = min(least, edge_odds(estimate, parent, child, [])[0])
            total += faintness_of(least)
            if graph.is_column(parent) or graph.is_column(child):
                continue
            plain = edge_odds(estimate, parent, child, []) if others else odds
            # Closer to its parent than a typical column is to all the others.
            total += excess(estimate.observed.typical_log_noise + log(1 + plain[0]) - 0.5, 2.5)
            total += 0.65 * excess(-log(plain[-1]) - 3, 3) if len(plain) > 1 else 0.0
    return total


def _price_of_sharing_out(estimate: Estimate) -> float:
    """Many children can be shared out between two similar covers in so many ways that one fits by chance."""
    graph, total = estimate.layout.graph, 0.0
    for a, b in graph.latent_edges:
        first, second = len(graph.children[a]), len(graph.children[b])
        if first + second > MANY_CHILDREN:
            odds = edge_odds(estimate, a, b, [])[0]
            likeness = min(max((odds / (1 + odds) - 0.6) / 0.2, 0), 1)
            allowed = log(comb(MANY_CHILDREN, min(first, second, 7))) * MANY_CHILDREN / (first + second)
            total += likeness * 2 * (log(comb(first + second, first)) - allowed)
    return total


def _price_of_nesting(estimate: Estimate, inner: int, host: int) -> float:
    """Children of a cover often look proportional by chance, unless their weights are precise."""
    graph = estimate.layout.graph
    own = [v for v in graph.children[inner] if host not in graph.parents[v]]
    saved = max(sum(graph.size[v] for v in own) - graph.size[inner], 0) * graph.size[host]
    chances = min(log(comb(len(graph.neighbours(inner)), len(own))), 4.0)
    has_latent = any(v >= graph.n_measured for v in own)
    evidence = _proportionality_evidence(estimate, inner, host, own)
    return 5.5 * chances - 11.3 + 9 * has_latent + saved * (2.2 - 0.7 * evidence)


def _proportionality_evidence(estimate: Estimate, inner: int, host: int, own: list[int]) -> float:
    """The log of the chi-square with which the host's children are told from those of the inner cover."""
    graph, rows, p = estimate.layout.graph, estimate.layout.rows, estimate.layout.n_measured
    size, n = graph.size[inner], estimate.observed.n
    basis = [rows[v][0] for v in own if v < graph.n_measured][:size]
    others = [rows[v][0] for v in graph.children[host] if v < graph.n_measured]
    if len(basis) < size or not others:  # latent children: go by how well the host is measured
        scale = np.sqrt(estimate.noise[rows[host]])
        seen = estimate.products[0][np.ix_(rows[host], rows[host])] * np.outer(scale, scale)
        reliability = float(np.clip(np.linalg.eigvalsh(seen)[0], 0, 1 - 1e-9))
        return float(np.log1p(n * reliability**2 / (1 - reliability) / 4))
    sets = np.array([[*basis, other] for other in others])
    terms = against_rest(estimate.implied[:p, :p], estimate.whitener.T @ estimate.whitener, sets)
    return float(np.log1p(n * terms[:, size]).mean())
