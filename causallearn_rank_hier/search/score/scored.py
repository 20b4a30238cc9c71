"""A fitted graph with its score."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import log
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri

from ...graph.covers import CoverGraph
from ...model.likelihood import Estimate, Observed, maximise
from ...model.misfit import chance_discrepancy, misfit
from ...model.start import start
from .extended_bic import extended_bic
from .penalty import Penalty
from .shape import joinings

FITS_AT = 0.01  # the level of the test of a whole graph
PRECISION = 0.02  # of chi-square
OTHER_PRIOR = 15.0  # for leaving the fitted prices: about one edge, so that they decide where both suit
SLIGHT_MISFIT = 0.025  # half the customary limit of a good RMSEA; it is the sampling error of 1,600 rows


class Rates(NamedTuple):
    """What a rough score charges for each of its parts. `choice` explains them."""

    density: float = 0.0
    misfit: float = 0.0
    twin: float = 0.0
    rmsea: float = 0.0
    any_misfit: float = 0.0


class Goal(NamedTuple):
    """All that a search knows of its rivals."""

    to_beat: float = np.inf  # in rough score
    rates: Rates = Rates()
    misfit: float = 0.0  # the RMSEA that the leader overlooks

    def is_in_reach(self, scored: Scored, lag: float) -> bool:
        return scored.rough_score(self.rates) < self.to_beat + lag * scored.graph.n_measured


@dataclass(frozen=True)
class Scored:
    estimate: Estimate
    score: float  # chi-square plus the prices
    faintness: float = 0.0  # this and the next are from `strengths`
    twins: float = 0.0
    priced_as: CoverGraph | None = None  # if the prices are those of another graph

    @property
    def graph(self) -> CoverGraph:
        return self.estimate.layout.graph

    @property
    def df(self) -> int:
        p = self.estimate.layout.n_measured
        return p * (p + 1) // 2 - self.estimate.observed.n_unobserved - self.graph.n_parameters

    @cached_property
    def chi2(self) -> float:
        """Less the excess that many columns give even a true graph."""
        observed = self.estimate.observed
        return self.estimate.discrepancy / chance_discrepancy(observed.n, len(observed.cov))

    @property
    def pvalue(self) -> float:
        return float(chdtrc(max(self.df, 1), self.chi2))

    @property
    def fits(self) -> bool:
        return self.pvalue > FITS_AT

    @property
    def misfit(self) -> float:
        """As an RMSEA."""
        observed = self.estimate.observed
        return misfit(self.estimate.discrepancy, self.df, observed.n, len(observed.cov))

    @property
    def inflation(self) -> float:
        """The factor by which its residuals exceed sampling error."""
        return max(self.chi2 / max(self.df, 1), 1.0)

    @cached_property
    def plain_prices(self) -> float:
        return extended_bic(self.graph, self.estimate.observed.n)

    @property
    def prices(self) -> float:
        return self._mixed(self.score - self.estimate.chi2)

    def _mixed(self, fitted: float) -> float:
        """The prior is a mixture of the fitted one and the extended BIC's, so the lower price counts."""
        return min(fitted, self.plain_prices + OTHER_PRIOR)

    @property
    def rough_chi2(self) -> float:
        """If the residuals are sampling error times an unknown factor."""
        return self.chi2 / self.inflation + max(self.df, 1) * log(self.inflation)

    def rough_score(self, rates: Rates) -> float:
        observed, df, graph = self.estimate.observed, max(self.df, 1), self.priced_as or self.graph
        # The likelihood can overlook large residuals for the sake of a few columns that are nearly the same.
        plain = observed.n * np.square(observed.cov - self.estimate.fitted).sum() / 2 / df
        misfit = log(max(plain / self.inflation, 1.0)) * (1 - 1 / self.inflation)  # the share beyond chance
        misfit += rates.any_misfit * log(self.inflation)
        misfit += rates.misfit * log(max(self.inflation / (chdtri(df, FITS_AT) / df), 1.0))
        above = [len(own) for v, own in graph.flattened().parents.items() if own and v >= graph.n_measured]
        paths = (len(above) + sum(above)) / 2  # a latent's first parent is free, and others count half
        surplus = graph.n_parameters - paths - 2 * graph.n_measured  # each column has a variance too
        density = max(surplus, -1 - surplus)  # a tree of columns is one weight short
        # With more rows, a fit would itself show a slight misfit, so the guards against soaking it up fade.
        guard = min(self.inflation / (observed.n * SLIGHT_MISFIT**2), 1.0)  # that these only soak up misfit
        surcharges = (
            guard * (rates.density * density + rates.twin * self.twins) + rates.rmsea * self.misfit**2
        )
        # The fitted prior's rebate for unrelated parts would let a graph gain by explaining nothing.
        prices = self._mixed(self.score - self.estimate.chi2 + 2 * joinings(graph.n_parts))
        return round(self.rough_chi2 + df * misfit + prices + surcharges, 4)


def by_score(scored: Scored) -> float:
    return scored.score


def fit(
    observed: Observed,
    penalty: Penalty,
    graph: CoverGraph,
    previous: Estimate | None = None,
    to_beat: float = np.inf,
) -> Scored:
    """If the graph cannot score below `to_beat`, the fit and its score are left unfinished."""
    of_graph = penalty.of_graph(graph)
    estimate = maximise(start(observed, graph, previous), PRECISION, to_beat - of_graph)
    score = estimate.chi2 + of_graph
    price, faintness, twins = penalty.of_weights(estimate) if score < to_beat else (0.0, 0.0, 0.0)
    return Scored(estimate, round(score + price, 4), round(faintness, 4), round(twins, 4))
