"""The fitted levels, and how any other graph stands to them."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from ..graph.hierarchy import clusters_of
from ..model.directions import edge_odds, shows_causes
from ..model.misfit import misfit
from .base.problem import FITS_AT, Problem
from .repair.descent import Scored
from .scales.constants import FITTED
from .score.shape import is_bottleneck
from .structure.beside import with_unplaced_columns
from .structure.levels import Levels, find_levels

CLOSE_FIT = 0.08  # the customary limit of an acceptable RMSEA
STRONG_EVIDENCE = 6.0  # the customary difference in BIC
PRICE_PER_COLUMN = 2.0  # AIC's, for the one small loading or shared noise that levels overlook in a column


class Baseline:
    """The levels are found only once something is compared with them."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.penalty = problem, problem.penalty

    @cached_property
    def levels(self) -> Levels:
        problem, progress = self.problem, self.problem.settings.progress
        progress.stage("levels")
        levels = find_levels(problem.corr, problem.n, problem.settings.tolerance, FITTED, problem.knowledge)
        levels = with_unplaced_columns(levels, problem)
        progress.say(f"levels: {len(levels.graph.latents)} latents, tolerance {levels.tolerance:g}")
        return levels

    @cached_property
    def fitted(self) -> Scored:
        return self.problem.repair().fit(self.levels.graph)

    @property
    def misfit(self) -> float:
        """That of the whole graph, whatever tolerance was asked for."""
        return misfit(
            self.fitted.estimate.discrepancy, self.fitted.df, self.problem.n, self.problem.n_columns
        )

    @property
    def is_rejected(self) -> bool:
        return self.fitted.pvalue < FITS_AT

    @property
    def is_close(self) -> bool:
        return self.levels.tolerance <= CLOSE_FIT

    @property
    def is_rough(self) -> bool:
        return self.misfit > CLOSE_FIT

    @property
    def is_far_off(self) -> bool:
        return self.misfit > 2 * CLOSE_FIT

    @property
    def errs_only_above_scales(self) -> bool:
        """Then other edges among the same scales fit exactly."""
        df = max(self.fitted.df, 1)
        left_by_scales = df * (1 + self.problem.n * self.levels.tolerance**2)
        return self.is_rejected and bool(chdtrc(df, left_by_scales) > FITS_AT)

    def inflated_score(self, scored: Scored) -> float:
        """Its score if the residuals are sampling error times an unknown factor."""
        df = max(scored.df, 1)
        factor = max(scored.estimate.chi2 / df, 1.0)
        inflated = scored.estimate.chi2 / factor + (df + 1) * np.log(factor) + np.log(df)
        return float(inflated + self.penalty.of_graph(scored.graph))

    def fits_better_than(self, scored: Scored) -> bool:
        """For each degree of freedom. Otherwise a graph could win just by leaving out most edges."""
        return self.fitted.estimate.chi2 * max(scored.df, 1) < scored.estimate.chi2 * max(self.fitted.df, 1)

    def has_same_clusters(self, scored: Scored) -> bool:
        return clusters_of(scored.graph).keys() == clusters_of(self.levels.graph).keys()

    def new_causes(self, scored: Scored) -> list[int]:
        """The columns that cause something there, but not in the levels."""
        return [v for v in scored.graph.causing if v not in self.levels.graph.causing]

    def shows_its_causes(self, scored: Scored) -> bool:
        return shows_causes(scored.estimate, self.new_causes(scored))

    def splits_hairs(self, scored: Scored, allowed: int = 1) -> bool:
        """Whether many of its latents are nearly the same, while the levels fit closely without them."""
        graph, (typical, spread) = scored.graph, self.problem.observed.strengths
        single = [(a, b) for a, b in graph.latent_edges if min(graph.size[a], graph.size[b]) == 1]
        single = [edge for edge in single if not any(is_bottleneck(graph, v) for v in edge)]
        same = (1 - 2 * FITTED.least_share) ** 2  # the squared correlation at which two equal groups merge
        least = max(same / (1 - same), np.exp(typical + spread))  # precise columns can tell closer ones apart
        twins = sum(edge_odds(scored.estimate, a, b, [])[0] > least for a, b in single)
        return twins > max(allowed, len(graph.latent_edges) / 3) and self.is_close
