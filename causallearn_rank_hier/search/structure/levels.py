"""Run the steps that find the levels, and turn their partitions into one graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...graph.covers import CoverGraph, Edge
from ...graph.hierarchy import Hierarchy
from ...model.misfit import LEAST_TOLERANCE, effective_size, misfit
from ...support.matrices import Floats
from ..knowledge.rules import Knowledge
from ..scales.constants import FEWEST_IN_SCALE, FITTED, Fitted
from ..scales.factors import Factors, components, fit_factors
from ..scales.groups import find_domains, find_facets, find_scales, have_a_factor
from ..scales.known import facets_around, scales_around
from ..scales.lines import Labels, members
from .top import has_general_factor, peer_edges


@dataclass(frozen=True)
class Levels:
    graph: CoverGraph
    hierarchy: Hierarchy | None
    tolerance: float


def find_levels(
    corr: Floats,
    n: float,
    tolerance: float | None,
    fitted: Fitted = FITTED,
    knowledge: Knowledge | None = None,
) -> Levels:
    """Without a `tolerance`, it is the misfit that the scales leave. Known causes are in no scale."""
    tree, clusters = _Tree(len(corr)), [sorted(own) for own in knowledge.clusters] if knowledge else []
    placed = np.setdiff1d(np.arange(len(corr)), sorted(knowledge.causes) if knowledge else [])
    whole, overlooked = corr, tolerance or LEAST_TOLERANCE
    for is_last in (False, True):  # stray columns have a say in the first scales, so those are found again
        if len(placed) < FEWEST_IN_SCALE:
            return tree.finished([], overlooked)
        corr, known = whole[np.ix_(placed, placed)], [np.searchsorted(placed, own) for own in clusters]
        scales, overlooked = _scales(corr, n, tolerance, fitted, known)
        kept = np.unique(np.concatenate([have_a_factor(corr, scales.labels, n, overlooked), *known]))
        if is_last or len(kept) == len(placed):
            break
        placed = placed[kept]
    tolerant_n = effective_size(n, overlooked)
    facets = facets_around(find_facets(corr, scales.labels, tolerant_n, fitted), known)
    nodes = tree.above(placed.tolist(), facets)
    nodes = tree.above(nodes, scales.labels[[own[0] for own in members(facets)]])

    # A correlation between two factors is seen through the noise of both.
    factors, reliability = scales, float(scales.reliabilities.mean())
    latent_n = tolerant_n * reliability**2
    while True:
        sums = components(corr, factors.labels)
        corr = sums.T @ corr @ sums
        domains = find_domains(corr, factors.corr, tolerant_n, fitted)
        # Two domains and the edge between them say next to nothing that a general factor does not.
        if domains.max() in (1, len(domains) - 1) and has_general_factor(factors.corr, latent_n):
            domains = np.zeros_like(domains)
        if domains.max() == len(domains) - 1:
            break
        nodes, factors = tree.above(nodes, domains), fit_factors(factors.corr, domains)
    edges = peer_edges(factors.corr, n * reliability**2, overlooked / reliability)
    tree.edges += [(nodes[a], nodes[b]) for a, b in edges]
    return tree.finished(nodes, overlooked)


def _scales(
    corr: Floats, n: float, tolerance: float | None, fitted: Fitted, known: list[Labels]
) -> tuple[Factors, float]:
    found = find_scales(corr, n, fitted)
    scales = fit_factors(corr, scales_around(corr, found, known) if known else found)
    left = round(misfit(scales.discrepancy, scales.df, n, len(corr)), 3)
    return scales, tolerance or max(left, LEAST_TOLERANCE)


class _Tree:
    """A graph that grows upwards from its columns."""

    def __init__(self, n_columns: int) -> None:
        self.n_columns = n_columns
        self.edges: list[Edge] = []
        self.tiers: dict[int, int] = {}

    def above(self, nodes: list[int], labels: Labels) -> list[int]:
        """A latent above each group of these nodes. A node that is alone in its group stands for it."""
        heads, tier = [], max(self.tiers.values(), default=-1) + 1
        for own in members(labels):
            heads.append(self.n_columns + len(self.tiers) if len(own) > 1 else nodes[own[0]])
            if len(own) > 1:
                self.tiers[heads[-1]] = tier
                self.edges += [(heads[-1], nodes[i]) for i in own]
        return heads

    def finished(self, top: list[int], tolerance: float) -> Levels:
        graph = CoverGraph.of(self.n_columns, dict.fromkeys(self.tiers, 1), self.edges)
        return Levels(graph, Hierarchy(frozenset(top), {v: t for v, t in self.tiers.items() if t}), tolerance)
