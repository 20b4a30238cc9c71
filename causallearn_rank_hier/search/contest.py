"""The result is approximate unless an exact graph wins on merit. docs/method.md has the reasons."""

from __future__ import annotations

from collections.abc import Iterator

from scipy.special import chndtr

from ..graph.hierarchy import clusters_of
from ..model.modification import ScoreTests, typical_misfit
from .base.problem import EXACT_COVARIANCE, FITS_AT, VERY_WIDE, Problem
from .baseline import CLOSE_FIT, PRICE_PER_COLUMN, STRONG_EVIDENCE, Baseline
from .hopeless import FEWEST_TO_LOCALISE, RAISED_MEDIAN, halves_the_misfit
from .mending import Mending
from .repair.descent import FAINT, FAINT_PER_COLUMN, LAST_CHECK, Scored
from .scales.constants import CHANCE, LEVEL

SLIGHT_MISFIT = 0.025  # half the customary limit of a good RMSEA


class Contest:
    def __init__(self, problem: Problem) -> None:
        self.baseline = Baseline(problem)
        self.mending = Mending(self.baseline)
        self._problem, self._penalty = problem, self.baseline.penalty

    def is_promising(self, exact: Scored, spent: float) -> bool:
        """Whether an exact search that has got this far with so many fits should go on."""
        # Without sampling error, any graph short of the true one has an enormous chi-square.
        if self._problem.n >= EXACT_COVARIANCE or self.baseline.has_same_clusters(exact):
            return True
        if spent >= LAST_CHECK:
            return self._beats_levels(exact)
        if self.baseline.errs_only_above_scales:
            return True
        # A cover with many children has yet to take in the small ones that first stood for it.
        is_long = self._problem.n_columns >= FEWEST_TO_LOCALISE and _has_larger_cover(exact)
        if is_long and halves_the_misfit(exact, self.baseline):
            return True
        return not self.baseline.is_close or self._beats_levels(exact, handicap=1 / 2)

    def judge(self, finalists: Iterator[Scored]) -> tuple[Scored | None, bool]:
        """The exact graph that counts, and whether it wins. If the best loses, a second may follow."""
        best = next(finalists, None)
        if best is None or self._is_won_by(best):
            return best, best is not None
        second = next(finalists, None)
        if second is None or not self._is_won_by(second):
            return best, False
        # What clearly beats a winner wins too.
        lead = second.score - best.score if best.graph.latents else second.bic - best.bic
        is_ahead = lead > STRONG_EVIDENCE and self.baseline.shows_its_causes(best)
        return best if is_ahead else second, True

    def _is_won_by(self, exact: Scored) -> bool:
        if self._is_beyond_doubt(exact):
            return True
        is_sound = exact.pvalue > FITS_AT and exact.faintness < FAINT
        if not (is_sound or self._rules_out_misfit(exact)) and (other := self.mending.with_measured_edges):
            score = exact.estimate.chi2 + self._penalty.of_graph(exact.graph)
            is_better = (
                exact.graph.signature == other.graph.signature or score < self.baseline.inflated_score(other)
            )
            return exact.pvalue > FITS_AT and is_better
        return self._beats_levels(exact)

    def _beats_levels(self, exact: Scored, handicap: float = 1.0) -> bool:
        """Compare two accounts of the residuals: sampling error, or that error times an unknown factor."""
        if self._is_beyond_doubt(exact):
            return True
        baseline = self.baseline
        if (
            handicap == 1
            and baseline.new_causes(exact)
            and exact.pvalue < FITS_AT
            and baseline.fits_better_than(exact)
        ):
            return False
        if baseline.is_far_off and baseline.new_causes(exact):
            return exact.score < baseline.fitted.score
        if baseline.has_same_clusters(exact):
            if exact.pvalue > FITS_AT:
                return True
            handicap = 0.0
        if self._is_simpler(exact):
            handicap = 0.0
        if baseline.splits_hairs(exact) or handicap == 1 and self._only_soaks_up_misfit(exact):
            return False
        score = baseline.inflated_score(baseline.fitted)
        if not (baseline.is_rough or baseline.shows_its_causes(exact)):
            score -= self._penalty.of_thin_parts(baseline.levels.graph)  # or that alone would decide
        soaking = self._problem.price_of_soaking * max(baseline.fitted.df - exact.df, 0)
        return exact.score + handicap * (PRICE_PER_COLUMN * self._problem.n_columns + soaking) < score

    def why_not(self, exact: Scored | None) -> str:
        if exact and exact.pvalue > FITS_AT and self.baseline.new_causes(exact):
            return (
                "Another graph, in which columns are causes, fits exactly but explains too little beyond "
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

    def _is_simpler(self, exact: Scored) -> bool:
        """Where the levels are close, a column replaces a latent only if they too find no noise in it."""
        baseline, causes = self.baseline, self.baseline.new_causes(exact)
        if _count_latents(exact) >= sum(v is not None for v in clusters_of(baseline.levels.graph).values()):
            return False
        if not baseline.shows_its_causes(exact):
            return False
        if causes and exact.graph.latents and not self._rules_out_misfit(exact):
            return False  # two items with like wording look much the same
        if not causes or baseline.is_rough:
            return True
        tests = ScoreTests(baseline.fitted.estimate)
        return all(tests.without_noise(v) < CHANCE for v in causes if len(exact.graph.neighbours(v)) > 1)

    def _is_beyond_doubt(self, exact: Scored) -> bool:
        """Whether it fits, by a test that would have shown slight misfit, and has no thin part."""
        if self._problem.n >= EXACT_COVARIANCE:
            return exact.pvalue > FITS_AT
        if self._problem.n_columns > VERY_WIDE:  # one wrong corner would reject it
            return typical_misfit(exact.estimate) < RAISED_MEDIAN
        thin = self._penalty.of_thin_parts(exact.graph.flattened())
        if exact.pvalue <= FITS_AT or thin or self._is_faint(exact) or not self._rules_out_misfit(exact):
            return False
        return not (exact.faintness and self._levels_may_do_without(exact))

    def _levels_may_do_without(self, exact: Scored) -> bool:
        """Of all the ways to split a long scale, one gains enough by chance."""
        baseline = self.baseline
        return baseline.fitted.df > exact.df and not baseline.is_rejected or baseline.splits_hairs(exact)

    def _is_faint(self, exact: Scored) -> bool:
        """A larger cover can hide latents that are nearly the same, so less of that shows in its graph."""
        allowed = FAINT if _has_larger_cover(exact) else FAINT_PER_COLUMN * self._problem.n_columns
        return exact.faintness > allowed

    def _rules_out_misfit(self, exact: Scored) -> bool:
        df = max(exact.df, 1)
        return bool(chndtr(exact.estimate.chi2, df, self._problem.n * df * SLIGHT_MISFIT**2) < LEVEL)

    def _only_soaks_up_misfit(self, exact: Scored) -> bool:
        """Whether it is rejected although it has faint parts, and the levels are not far off."""
        is_doubtful = self._is_faint(exact) and exact.pvalue < FITS_AT
        return is_doubtful and self.baseline.levels.tolerance <= 2 * CLOSE_FIT


def _has_larger_cover(scored: Scored) -> bool:
    return max(scored.graph.size.values()) > 1


def _count_latents(scored: Scored) -> int:
    return scored.estimate.layout.n_variables - scored.estimate.layout.n_measured
