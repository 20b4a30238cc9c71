"""The penalised likelihood that the last phase minimises, in units of chi-square.

It is a BIC with a prior over graphs. A plain BIC would not do: a graph has hundreds of possible
additions, so one of them nearly always beats `log n` by chance.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import comb

import numpy as np

from ..covers import CoverGraph
from ..model.likelihood import Estimate


@dataclass(frozen=True)
class Penalty:
    """The prices were fitted to pick the true graph from among its rivals in simulated data."""

    parameter: float
    cover: float = 2.0
    extra_member: float = 0.0  # of a cover, beyond its first
    extra_parent: float = 14.0  # of a column, beyond its first cover
    loop: float = 4.0
    collider: float = 5.0
    missing_neighbour: float = 5.5  # for each one that a cover lacks of the theorem's 2k + 2
    missing_child: float = 5.0  # for each one that it lacks of k + 2 that have no other parent
    coincidence: float = 4.0  # weights that are exactly proportional

    @classmethod
    def exact(cls, n: float) -> Penalty:
        # Real weights are not close to zero, so the price of one can rise faster than log n.
        return cls(float(max(2 * np.log(n) - 7.3, 0.65 * np.log(n))))

    @classmethod
    def approximate(cls, n: float) -> Penalty:
        """Misfit has heavier tails than sampling error, so details cost more."""
        import os
        return cls(float(0.8 * np.log(n)), *eval(os.environ.get("APEN", "4,10,25,0,0,6,3,20")))

    def of_graph(self, graph: CoverGraph) -> float:
        """All of the penalty that does not depend on the weights."""
        flat = graph.flattened()
        members = sum(flat.size[v] - 1 for v in flat.latents)
        regular = self.cover * len(flat.latents) + self.extra_member * members
        return self.parameter * graph.n_parameters + regular + self.of_oddities(flat)

    def of_oddities(self, flat: CoverGraph) -> float:
        """Zero for a tree of covers that all have as many neighbours as the theorem asks."""
        total = self.collider * len({middle for _, middle, _ in flat.colliders})
        for node, parents in flat.parents.items():
            if len(parents) > 1:
                total += (len(parents) - 1) * (self.extra_parent if flat.is_column(node) else self.loop)
        for node in flat.latents:
            if _is_bottleneck(flat, node):
                continue
            size, parents = flat.size[node], flat.parents[node]
            near = pure = 0
            for other in flat.neighbours(node):
                seen = min(size, flat.size[other])
                near += seen
                pure += seen if len(parents if other in parents else flat.parents[other]) == 1 else 0
            total += self.missing_neighbour * max(2 * size + 2 - near, 0)
            total += self.missing_child * max(size + 2 - pure, 0)
        return total

    def of_coincidences(self, estimate: Estimate) -> float:
        """Two children of a cover often look proportional by chance, unless their weights are precise.

        So a coincidence earns the log of that precision for each parameter it saves, not `log n`.
        """
        graph, total = estimate.layout.graph, 0.0
        for inner, host in graph.host.items():
            own = [v for v in graph.children[inner] if host not in graph.parents[v]]
            saved = max(sum(graph.size[v] for v in own) - graph.size[inner], 0) * graph.size[host]
            choices = comb(len(graph.children[inner]), len(own))
            total += self.coincidence + 2 * np.log(choices)
            total += saved * (self.parameter - _log_precision(estimate, host))
        for node in graph.latents:
            if _is_bottleneck(graph, node):
                precision = min(_log_precision(estimate, v) for v in graph.neighbours(node))
                total += self.coincidence + self.parameter - precision
        return total


def _is_bottleneck(graph: CoverGraph, cover: int) -> bool:
    """Whether the cover only says that the edge between two larger ones has a low rank."""
    near = [*graph.parents[cover], *graph.children[cover]]
    return len(near) == 2 and min(graph.size[v] for v in near) > graph.size[cover]


def _log_precision(estimate: Estimate, node: int) -> float:
    """About the log of chi-square that the least well measured direction of a cover's noise is worth."""
    rows = estimate.layout.rows[node]
    scale = np.sqrt(estimate.noise[rows])
    seen = estimate.products[0][np.ix_(rows, rows)] * np.outer(scale, scale)
    reliability = float(np.clip(np.linalg.eigvalsh(seen)[0], 1e-9, 1 - 1e-9))
    return float(np.log(1 + estimate.observed.n * reliability**2 / (1 - reliability) / 4))
