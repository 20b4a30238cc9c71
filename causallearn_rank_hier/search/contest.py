"""The levels are the answer unless a graph of covers beats them on merit. docs/method.md has the reasons."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.special import chdtrc, chndtr

from ..hierarchy import clusters_of
from ..model.directions import edge_odds, error_of_noise
from ..model.misfit import chance_discrepancy, misfit
from ..model.modification import typical_misfit
from .exact import best_within_knowledge
from .levels.beside import with_unplaced_columns
from .levels.build import Levels, find_levels
from .levels.constants import FITTED, LEVEL
from .measured.rival import Rival
from .problem import EXACT_COVARIANCE, FITS_AT, VERY_WIDE, WIDE, Problem
from .repair import moves
from .repair.descent import FAINT, FAINT_PER_COLUMN, LAST_CHECK, Scored, by_score
from .repair.score import Penalty

CLOSE_FIT = 0.08  # the customary limit of an acceptable RMSEA
SLIGHT_MISFIT = 0.025  # half the customary limit of a good one
PRICE_PER_COLUMN = 2.0  # AIC's, for the one small loading or shared noise that levels overlook in a column
LEFT_PER_LATENT = 0.9  # of the misfit; a mended graph must remove the rest for each latent that it adds
LEAST_ITEM_NOISE = 0.2  # what a reliability of 0.8 leaves, the customary mark of a good test
ROWS_PER_COLUMN = 5  # with fewer, the rank tests of wide data see next to nothing
FEWEST_TO_LOCALISE = 22  # columns; in a smaller graph, even one wrong cover spoils most correlations
RAISED_MEDIAN = 1.2  # of the squared residuals, over what chance gives
LEAST_SPREAD = 1 / 3  # the median's excess over the mean's: 1 if misfit is even, near 0 if it is local
SAMPLED_COLUMNS = 100  # levels of very wide data take long, so their misfit is judged on a sample


class Contest:
    """The levels are found only once something is compared with them."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._penalty = problem, Penalty.exact(problem.n)

    @cached_property
    def levels(self) -> Levels:
        problem, progress = self._problem, self._problem.options.progress
        progress.stage("levels")
        levels = find_levels(problem.corr, problem.n, problem.options.tolerance, FITTED, problem.knowledge)
        levels = with_unplaced_columns(levels, problem)
        progress.say(f"levels: {len(levels.graph.latents)} latents, tolerance {levels.tolerance:g}")
        return levels

    @cached_property
    def fitted_levels(self) -> Scored:
        return self._problem.repair(self._penalty).fit(self.levels.graph)

    def is_exact_search_hopeless(self) -> bool:
        problem = self._problem
        if problem.n_columns < FEWEST_TO_LOCALISE or problem.n >= EXACT_COVARIANCE:
            return False
        if problem.n_columns <= WIDE:
            excess = self._inflation(self.fitted_levels) - 1
            return self._misfit_is_everywhere() and self._inflation(self._mended) - 1 > excess / 2
        is_short = problem.n < ROWS_PER_COLUMN * problem.n_columns
        return is_short and self._is_close or self._misfit_is_everywhere()

    def _misfit_is_everywhere(self) -> bool:
        """Covers that the levels lack spoil a few correlations. The faults of real items spoil them all."""
        problem = self._problem
        if problem.n_columns > VERY_WIDE:
            near = np.sort(np.argsort(-np.abs(problem.corr[0]).round(10), kind="stable")[:SAMPLED_COLUMNS])
            part = Problem(problem.corr[np.ix_(near, near)], problem.n, problem.options)
            return Contest(part)._misfit_is_everywhere()
        typical, mean = typical_misfit(self.fitted_levels.estimate), self._inflation(self.fitted_levels)
        return typical > RAISED_MEDIAN and typical - 1 > (mean - 1) * LEAST_SPREAD

    def is_promising(self, exact: Scored, spent: float) -> bool:
        """Whether an exact search that has got this far with so many fits should go on."""
        # Without sampling error, any graph short of the true one has an enormous chi-square.
        if self._problem.n >= EXACT_COVARIANCE or self._has_same_clusters(exact):
            return True
        if spent >= LAST_CHECK:
            return self.is_won_by(exact)
        return not self._is_close or self.is_won_by(exact, handicap=1 / 2)

    def is_won_by(self, exact: Scored, handicap: float = 1.0) -> bool:
        """Compare two accounts of the residuals: sampling error, or that error times an unknown factor."""
        if self._is_beyond_doubt(exact):
            return True
        if self._has_same_clusters(exact):
            if exact.pvalue > FITS_AT:
                return True
            handicap = 0.0
        elif handicap == 1 and exact.pvalue < FITS_AT and self._has_own_measured_edges(exact) and not self._is_rough:
            return False
        if self._is_simpler(exact):
            handicap = 0.0
        if self._splits_hairs(exact) or handicap == 1 and self._only_soaks_up_misfit(exact):
            return False
        levels, n_columns = self.fitted_levels, self._problem.n_columns
        df = max(levels.df, 1)
        factor = max(levels.estimate.chi2 / df, 1.0)
        inflated = levels.estimate.chi2 / factor + (df + 1) * np.log(factor) + np.log(df)
        score = inflated + self._penalty.of_graph(levels.graph)
        if not self._shows_its_causes(exact):  # then the price of short scales alone would turn them into edges
            score -= self._penalty.of_thin_parts(levels.graph)
        return bool(exact.score + handicap * PRICE_PER_COLUMN * n_columns < score)

    def why_not(self, exact: Scored | None) -> str:
        if exact and exact.pvalue > FITS_AT and self._found_causes(exact):
            return (
                "An exact graph in which columns are causes also fits, but the data favour it too little over "
                "this one. tolerance=0 gives it, and causes= names columns that are known to be causes."
            )
        if exact and exact.pvalue > FITS_AT:
            return (
                f"An exact graph of {_count_latents(exact)} latents also fits, but it explains too little "
                "beyond this one, or has latents that are nearly the same. tolerance=0 gives the best one."
            )
        return (
            "No simple graph was found to fit exactly. tolerance=0 gives the best exact graph all the same."
        )

    def better_than_levels(self) -> Scored | None:
        """What levels cannot say, such as a column high up or a cover of two, if it explains much more."""
        if self._problem.n_columns > WIDE or self._has_same_clusters(self._mended):
            return None
        return self._mended if self._explains_more(self._mended) else None

    @cached_property
    def _tolerant(self) -> Problem:
        """Facets may have taken up some of the misfit that the scales left."""
        problem = self._problem
        return problem.tolerating(problem.options.tolerance or min(self.levels.tolerance, self._left))

    @property
    def _left(self) -> float:
        levels = self.fitted_levels
        return misfit(levels.estimate.discrepancy, levels.df, self._problem.n, self._problem.n_columns)

    @property
    def _is_rough(self) -> bool:
        """Whether the levels miss a close fit, whatever tolerance was asked for."""
        return self._left > CLOSE_FIT

    @cached_property
    def _mended(self) -> Scored:
        """The usual repair, at the sample size that the tolerance leaves."""
        tolerant, levels = self._tolerant, self.levels.graph
        repair = tolerant.repair(Penalty.exact(tolerant.n))
        repair.is_promising = lambda best, _: self._explains_more(best)
        if not tolerant.knowledge:
            starts = map(repair.begin, (levels.without([e for e in levels.edges if e[0] < levels.n_measured]), tolerant.rank_graph()))
            best = repair.descend(min(map(repair.descend, sorted(starts, key=by_score)), key=by_score), True)
            if tolerant.options.measured_edges and tolerant.options.tolerance and self._is_rough:
                rival = Rival(tolerant, repair.is_promising).against(best)
                best = rival if self._shows_its_causes(rival) else best
        elif self._is_rough:
            best = best_within_knowledge(tolerant, levels, repair.is_promising)
        else:
            return self.fitted_levels
        return repair.fit(moves.canonical(best.graph), best.estimate)

    def _explains_more(self, mended: Scored) -> bool:
        levels, graph = self.fitted_levels, mended.graph
        if not self._shows_its_causes(mended):
            return False
        if self._splits_hairs(mended) or self._is_close and self._penalty.of_thin_parts(graph):
            return False
        # The scales leave this much when their factors correlate freely, so edges on top get no credit.
        free = 1 / self._problem.tolerating(self.levels.tolerance).n
        before = min(levels.estimate.discrepancy / max(levels.df, 1), free)
        added = len(graph.latents) - len(clusters_of(levels.graph))
        return mended.estimate.discrepancy / max(mended.df, 1) < before * LEFT_PER_LATENT ** (added or 1)

    @property
    def _is_close(self) -> bool:
        return self.levels.tolerance <= CLOSE_FIT

    def _inflation(self, scored: Scored) -> float:
        """Its misfit for each degree of freedom, over what chance would leave."""
        chance = chance_discrepancy(self._problem.n, self._problem.n_columns)
        return scored.estimate.discrepancy / max(scored.df, 1) / chance

    def _has_same_clusters(self, scored: Scored) -> bool:
        return clusters_of(scored.graph).keys() == clusters_of(self.levels.graph).keys()

    def _is_simpler(self, exact: Scored) -> bool:
        """Beside levels that are close, a column replaces a latent only where both fit alike."""
        levels = self.fitted_levels
        if _count_latents(exact) >= sum(v is not None for v in clusters_of(levels.graph).values()):
            return False
        if not self._found_causes(exact):
            return True
        loss = exact.estimate.chi2 - levels.estimate.chi2
        fit_alike = levels.pvalue > FITS_AT and chdtrc(max(exact.df - levels.df, 1), max(loss, 0.0)) > LEVEL
        return self._shows_its_causes(exact) and (self._is_rough or fit_alike)

    def _has_own_measured_edges(self, scored: Scored) -> bool:
        return bool(scored.graph.shared or self._found_causes(scored))

    def _found_causes(self, scored: Scored) -> list[int]:
        return [v for v in scored.graph.causing if v not in self.levels.graph.causing]

    def _shows_its_causes(self, scored: Scored) -> bool:
        """Whether the data would have told its causing columns from noisy measures of latents."""
        errors = list(filter(None, (error_of_noise(scored.estimate, v) for v in self._found_causes(scored))))
        return not errors or bool(2 * np.median(errors) < LEAST_ITEM_NOISE)

    def _is_beyond_doubt(self, exact: Scored) -> bool:
        """Whether it fits, by a test that would have shown slight misfit, and has no weak spot."""
        n, df = self._problem.n, max(exact.df, 1)
        if n >= EXACT_COVARIANCE:
            return exact.pvalue > FITS_AT
        if self._problem.n_columns > VERY_WIDE:  # one wrong corner would reject it
            return typical_misfit(exact.estimate) < RAISED_MEDIAN
        thin = self._penalty.of_thin_parts(exact.graph.flattened())
        faint = self._penalty.of_weights(exact.estimate)
        is_severe = chndtr(exact.estimate.chi2, df, n * df * SLIGHT_MISFIT**2) < LEVEL
        return exact.pvalue > FITS_AT and thin + faint < FAINT and is_severe

    def _only_soaks_up_misfit(self, exact: Scored) -> bool:
        """Whether it is rejected although it is full of faint parts, and the levels are not far off."""
        is_faint = self._penalty.of_weights(exact.estimate) > FAINT_PER_COLUMN * self._problem.n_columns
        return is_faint and exact.pvalue < FITS_AT and self.levels.tolerance <= 2 * CLOSE_FIT

    def _splits_hairs(self, scored: Scored) -> bool:
        """Whether many of its latents are nearly the same, while the levels fit closely without them."""
        graph = scored.graph
        single = [(a, b) for a, b in graph.latent_edges if graph.size[a] == graph.size[b] == 1]
        same = (1 - 2 * FITTED.least_share) ** 2  # the squared correlation at which two equal groups merge
        twins = sum(edge_odds(scored.estimate, a, b, [])[0] > same / (1 - same) for a, b in single)
        return twins > max(1, len(graph.latent_edges) / 3) and self._is_close


def _count_latents(scored: Scored) -> int:
    return scored.estimate.layout.n_variables - scored.estimate.layout.n_measured
