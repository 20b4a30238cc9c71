"""The penalised likelihood that the last phase minimises, in units of chi-square.

It is a BIC with a prior. A plain BIC would not do: a graph has hundreds of rivals one step away, so
one of them nearly always wins by chance. Those chance winners are recognisable. They have covers
with fewer neighbours than the theorem asks for, faint edges, or two latents that are nearly one.
"""

from collections.abc import Mapping
from math import lgamma, log

import numpy as np

from ...graph.covers import NOBODY, CoverGraph, Nodes
from ...model.likelihood import Estimate, Observed
from . import prices
from .shape import Counts, log_prior, shape, thin_parts
from .strengths import MOST_EXCESS, strengths, weakness

# The prices are those for such a table. Its strength is that of loadings near 0.8.
USUAL_ROWS, USUAL_WIDTH, USUAL_STRENGTH = 2000, 20, 0.5
# Beyond these limits the prices stay as they are, since few simulated tables lie there.
FEWEST_ROWS, MOST_STRENGTH = 500, 4.0


class Penalty:
    """The prices for one table."""

    def __init__(
        self, observed: Observed, fitted: Mapping[str, float] | None = None, causes: Nodes = NOBODY
    ) -> None:
        self._causes = causes  # that the user knows
        self._growth = log(max(observed.n, FEWEST_ROWS) / USUAL_ROWS)
        precision = min(observed.strengths[0], MOST_STRENGTH) - USUAL_STRENGTH
        self.precision = max(precision, 0.0)
        # Three are derived, and only the tree charges the fourth.
        price = {"unproven_cause": 1.0, "noiseless_child": 1.0, "idle_edge": 1.0, "missing_neighbour": 0.0}
        self.price = price = price | dict(fitted or prices.FITTED)
        # As in BIC, a parameter costs the log of the information on it: the rows times the columns' odds.
        price["parameter"] += self._growth + precision
        price["edge"] = price["edge_growth"] * self._growth
        price["first_measured_edge"] = price["precise_measured_edge"] * self.precision
        self.parameter, self.edge = price["parameter"], price["parameter"] + price["edge"]
        self._of_cover: dict[tuple[int, tuple[int, ...]], float] = {}

    @classmethod
    def terms(cls, estimate: Estimate) -> tuple[float, Counts]:
        """The derived part of the whole penalty, and how often each fitted price is paid.

        A noiseless child is left out, or the fit would undo its price: that says which error is the worse.
        """
        derived, graph = cls(estimate.observed, dict.fromkeys(prices.FITTED, 0.0)), estimate.layout.graph
        counts = shape(graph.flattened()) | strengths(estimate)[0]
        counts["edge_growth"] = counts["edge"] * derived._growth
        counts["precise_measured_edge"] = counts.get("first_measured_edge", 0) * derived.precision
        return derived.of_graph(graph) + counts["unproven_cause"] + counts.get("idle_edge", 0.0), counts

    def _of(self, counts: Counts) -> float:
        return sum(self.price[name] * count for name, count in counts.items())

    def of_graph(self, graph: CoverGraph) -> float:
        """All of the penalty that does not depend on the weights."""
        flat = graph.flattened()
        counts = shape(flat)
        return self._of(counts) + counts.get("link", 0) * _more_pairs(flat.n_measured) - 2 * log_prior(flat)

    def of_thin_parts(self, flat: CoverGraph) -> float:
        return self._of(thin_parts(flat))

    def of_weights(self, estimate: Estimate) -> tuple[float, float, float]:
        """The price, which is negative only for a cover inside a cover; the faintness; and the twins."""
        if not np.isfinite(estimate.discrepancy):
            return 0.0, 0.0, 0.0
        counts, faintness = strengths(estimate, self._causes)
        return self._of(counts), faintness, counts.get("twin", 0.0) + counts.get("wide_twin", 0.0)

    def of_cover(self, size: int, neighbours: tuple[int, ...]) -> float:
        """Its share of a tree's `of_graph`, with all its edges. A neighbour of size 0 is a column.

        What is paid once for the whole graph is left out.
        """
        if (size, neighbours) not in self._of_cover:
            seen = sum(min(size, k or 1) for k in neighbours)
            counts: Counts = {
                "parameter": -size * (size - 1) // 2,
                "cluster": neighbours.count(0) > 1,
                "extra_member": size - 1,
                "missing_neighbour": seen < 2 * size + 2,
                "missing_child": max(size + 2 - seen, 0),
            }
            edges = sum(self.of_edge(size, k or 1) for k in neighbours)
            self._of_cover[size, neighbours] = self._of(counts) + edges - 2 * lgamma(len(neighbours))
        return self._of_cover[size, neighbours]

    def of_edge(self, first: int, second: int) -> float:
        """Between nodes of these sizes."""
        price = self.price
        return self.parameter * first * second + price["edge"] + price["wide_edge"] * (min(first, second) > 1)

    def of_latent(self) -> float:
        """Above a cluster, where one of its columns could have stood."""
        return self.edge + self.price["cluster"]

    def of_gain(self, gain: float, observed: Observed) -> float:
        """What a further parent would pay for being weak, if it gains this much in chi-square."""
        return self.price["weak_parent"] * weakness(4 * gain / observed.n, observed)

    def of_twin(self, size: int) -> float:
        """A copy of a cover that differs little from it."""
        likeness = self.price["twin" if size == 1 else "wide_twin"] * MOST_EXCESS / 2
        return self.of_latent() + self.parameter * (size * (size + 1) // 2 - 1) + likeness


def _more_pairs(n_columns: int) -> float:
    """The best of m chi-squares is about 2 log m."""
    return 2 * log(max(n_columns / USUAL_WIDTH, 1) ** 2)
