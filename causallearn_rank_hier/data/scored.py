"""The covariance of standard scores that have gaps, weights or both, and how far it can be trusted."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..support.matrices import Flags, Floats
from . import precision
from .checks import Names, check_independent, to_correlation
from .missing import Completion, Incomplete, complete
from .rows import Rows
from .study.dependence import Worth, as_imputations, worth
from .study.design import Design, weighted
from .unobserved import find_unobserved


class Overlap(NamedTuple):
    n_rows: int
    together: Floats  # the rows in which each pair is observed

    @classmethod
    def of(cls, rows: Rows) -> Overlap:
        return cls(*rows.total(lambda values: (len(values), _together(values, None))))

    @property
    def absent(self) -> Floats:
        """The missing cells of each column."""
        return self.n_rows - self.together.diagonal()


class ScoredRows:
    def __init__(self, scores: Rows, design: Design, names: Names, overlap: Overlap, gated: Flags) -> None:
        self._design, (self.n_rows, self.together), weights = design, overlap, design.shares
        self.unobserved: Flags = find_unobserved(self.together, self.n_rows, names) | gated
        self._blocks = scores.map(partial(Incomplete, weights=weights))
        products = scores.total(partial(_products, weights))
        check_independent(to_correlation(products), names)
        if overlap.absent.any():
            self.fitted = complete(self._blocks, self.n_rows, len(names))
        else:
            self.fitted = Completion(np.zeros(len(names)), products / self.n_rows)

    def tail_inflation(self) -> float:
        fitted = self.fitted
        corr, spread = to_correlation(fitted.cov), np.sqrt(np.diag(fitted.cov))

        def of_block(block: Incomplete) -> tuple[Floats, ...]:
            filled, weights = block.filled(fitted)[0] / spread, block.weights
            sums = precision.squared_residuals(filled, ~block.absent, corr, weights)
            return *sums, _together(block.scores, weights)

        sums, products, together = self._blocks.total(of_block)
        return precision.tail_inflation(sums, products, corr, together)

    def worth(self) -> Worth:
        if not self._design:
            return Worth()
        block = self._blocks.block
        return as_imputations(block.scores, self._design) or worth(block.filled(self.fitted)[0], self._design)


def _together(values: Floats, weights: Floats | None) -> Floats:
    if not np.isnan(values).any():
        return np.full((values.shape[1],) * 2, float(len(values)))
    observed = 1.0 - np.isnan(values)
    return weighted(observed, weights).T @ observed


def _products(weights: Floats | None, scores: Floats) -> Floats:
    filled = np.nan_to_num(scores)
    return weighted(filled, weights).T @ filled
