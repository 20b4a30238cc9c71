"""The penalised likelihood that the last phase minimises, in units of chi-square.

It is a BIC with a prior. A plain BIC would not do: a graph has hundreds of rivals one step away, so
one of them nearly always wins by chance. Those chance winners are recognisable. They have covers
with fewer neighbours than the theorem asks for, faint edges, or two latents that are nearly one.
"""

from __future__ import annotations

from collections.abc import Mapping
from math import log

import numpy as np

from ...covers import CoverGraph
from ...model.likelihood import Estimate, Observed
from . import prices
from .shape import Counts, log_prior, shape, thin_parts
from .strengths import MOST_EXCESS, strengths, weakness

USUAL_ROWS, USUAL_WIDTH = 2000, 20  # the prices are those for a table of this size
FEW_ROWS = 500  # with fewer, even chance edges are too strong to be charged as faint


class Penalty:
    """The prices for `n` rows."""

    def __init__(self, n: float, fitted: Mapping[str, float] | None = None) -> None:
        self.n, self.fitted = n, dict(prices.FITTED if fitted is None else fitted)
        self.price = price = dict(self.fitted)
        price["parameter"] += _growth(n) + price["few_rows"] * _shortage(n)
        price["edge"] += price["edge_growth"] * _growth(n)
        self.parameter, self.edge = price["parameter"], price["parameter"] + price["edge"]

    @staticmethod
    def terms(estimate: Estimate) -> tuple[float, Counts]:
        """The derived part of the whole penalty, and how often each fitted price is paid."""
        graph, n = estimate.layout.graph, estimate.observed.n
        counts = shape(graph.flattened()) | strengths(estimate)
        counts |= {"few_rows": counts["parameter"] * _shortage(n), "edge_growth": counts["edge"] * _growth(n)}
        return Penalty(n, dict.fromkeys(prices.FITTED, 0.0)).of_graph(graph), counts

    def _of(self, counts: Counts) -> float:
        return sum(self.price[name] * count for name, count in counts.items())

    def of_graph(self, graph: CoverGraph) -> float:
        """All of the penalty that does not depend on the weights."""
        flat = graph.flattened()
        counts = shape(flat)
        return self._of(counts) + counts.get("link", 0) * _more_pairs(flat.n_measured) - 2 * log_prior(flat)

    def of_thin_parts(self, flat: CoverGraph) -> float:
        return self._of(thin_parts(flat))

    def of_weights(self, estimate: Estimate) -> float:
        """Negative only for a cover inside a cover."""
        return self._of(strengths(estimate)) if np.isfinite(estimate.discrepancy) else 0.0

    def of_link(self, n_columns: int) -> float:
        """One more parent in a graph with measured edges."""
        return self.edge + self.price["link"] + _more_pairs(n_columns)

    def of_latent(self) -> float:
        return self.edge + self.price["cover"]

    def of_gain(self, gain: float, observed: Observed) -> float:
        """What a further parent would pay for being weak, if it gains this much in chi-square."""
        return self.price["weak_parent"] * weakness(4 * gain / observed.n, observed)

    def of_twin(self, size: int) -> float:
        """A copy of a cover that differs little from it."""
        likeness = self.price["twin" if size == 1 else "wide_twin"] * MOST_EXCESS / 2
        return self.of_latent() + self.parameter * (size * (size + 1) // 2 - 1) + likeness


def _growth(n: float) -> float:
    """That of BIC's price for a parameter."""
    return log(max(n, FEW_ROWS) / USUAL_ROWS)


def _shortage(n: float) -> float:
    return max(log(FEW_ROWS / n), 0.0)


def _more_pairs(n_columns: int) -> float:
    """The best of m chi-squares is about 2 log m."""
    return 2 * log(max(n_columns / USUAL_WIDTH, 1) ** 2)
