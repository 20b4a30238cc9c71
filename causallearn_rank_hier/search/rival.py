"""The best graph with measured edges, as a rival to that of the paper's class. It is sought only on a cue."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from ..model.modification import ScoreTests
from ..model.start import start
from .base.moves import cliques
from .base.problem import EXACT_COVARIANCE, FITS_AT, VERY_WIDE, WIDE, Problem
from .repair.descent import (
    FAINT,
    FAINT_PER_COLUMN,
    FIRST_CHECK,
    GAIN,
    LAST_CHECK,
    SLACK,
    Check,
    Scored,
    by_score,
)
from .repair.measured_descent import MeasuredRepair
from .repair.measured_proposals import MeasuredProposer
from .repair.ties import finished, is_tie
from .scales.constants import CHANCE, FEWEST_IN_FACET
from .score.penalty import USUAL_WIDTH


class Rival:
    def __init__(self, problem: Problem, is_promising: Check | None = None) -> None:
        self._problem, self._repair = problem, MeasuredRepair(problem)
        self._repair.is_promising = is_promising

    @cached_property
    def _starts(self) -> list[Scored]:
        return self._repair.fresh_starts()

    @cached_property
    def _fresh(self) -> Scored | None:
        """What is found without any help from the paper's phases."""
        return self._repair.search(self._starts) if self._starts else None

    def of_columns(self) -> Scored | None:
        """Its best graph, if the table looks as if it had few latents or none."""
        return finished(self._repair, self._fresh) if self._repair.looks_latent_free and self._fresh else None

    def without_latents(self) -> Scored | None:
        """A graph of columns alone, if it fits so plainly that nothing else need be tried."""
        if not self._repair.looks_latent_free or self._repair.is_mostly_pure:
            return None
        # A latent can hide behind a clique or a weak spot. On few columns, the long search soon makes sure.
        is_small = self._problem.n_columns <= USUAL_WIDTH
        if is_small and self._starts and min(self._starts, key=by_score).graph.latents:
            return None
        if not (best := self.of_columns()) or best.graph.latents or not self._problem.is_fitted_by(best):
            return None
        if is_small and any(len(clique) > 3 for clique in cliques(best.graph)):
            return None
        allowed = FAINT if is_small else FAINT_PER_COLUMN * 2 * len(best.graph.edges)
        is_clear = best.faintness <= allowed
        return best if is_clear or self._problem.n >= EXACT_COVARIANCE else None

    def of_wide_table(self) -> Scored | None:
        """The paper's search is slow to fail on many columns, so a start with measured edges goes first."""
        if not WIDE < self._problem.n_columns <= VERY_WIDE or not self._starts:
            return None
        if not min(self._starts, key=by_score).graph.causing or not (best := self._fresh):
            return None
        is_sound = self._problem.is_fitted_by(best) and not self._repair.penalty.of_thin_parts(best.graph)
        return finished(self._repair, best) if is_sound else None

    def outruns(self, paper: Scored, spent: float) -> bool:
        """Whether a search in the paper's class that has got this far with so many fits may as well stop."""
        best = self._fresh if self._is_contested(paper, is_late=spent >= LAST_CHECK) else None
        if not best or not best.graph.has_measured_edges:
            return False
        if self._repair.is_plain(best):
            return best.score < paper.score
        return best.score < paper.score - SLACK and best.pvalue > FITS_AT and spent >= LAST_CHECK

    def against(self, paper: Scored) -> Scored:
        """The better of the two, or the paper's graph if it is a tie."""
        repair, flat, width = self._repair, paper.graph.flattened(), self._problem.n_columns
        tidy = repair.tidied(flat)
        if width > VERY_WIDE:  # the budget would not pay for one fit
            if tidy is flat:
                return paper
            return replace(paper, estimate=start(repair.observed, repair.tidied(paper.graph), paper.estimate))
        begun = paper if tidy is paper.graph else repair.fit(tidy, paper.estimate)
        proposer = MeasuredProposer(begun.estimate, repair.penalty, repair.max_cover_size, False)
        has_cue = tidy is not flat or proposer.has_cue()
        is_worth_starts = has_cue or width <= WIDE or begun.pvalue < FITS_AT
        is_contested = is_worth_starts and self._is_contested(begun, is_late=True)
        if not has_cue and not (is_contested and self._fresh):
            return paper
        repair.budget = max(repair.budget, FIRST_CHECK)  # the fresh starts may have spent it all
        starts = self._starts if is_contested else []
        best = repair.search([*starts, repair.descend(begun) if has_cue else begun])
        if tidy is flat and (best.score > min(paper.score, begun.score) - GAIN or is_tie(best, paper)):
            return paper
        # One of the paper's class that is rejected too has only soaked up more misfit.
        is_news = tidy is not flat or best.graph.has_measured_edges or best.pvalue > FITS_AT
        return finished(repair, best) if is_news else paper

    def admits(self, paper: Scored) -> bool:
        """Whether each of its latents has three neighbours, and noise in each of its columns."""
        flat, noise = paper.graph.flattened(), paper.estimate.noise[: self._problem.n_columns]
        return self._repair.tidied(flat) is flat and bool((noise > 2 * self._problem.observed.floor).all())

    def _is_contested(self, paper: Scored, is_late: bool) -> bool:
        """Misfit and thin parts are signs of measured edges, but early in a search they are common anyway."""
        if not (is_late and self._repair.is_doubtful(paper) or self._has_suspect_cover(paper)):
            return False
        return paper.pvalue < FITS_AT or any(scored.score < paper.score + SLACK for scored in self._starts)

    def _has_suspect_cover(self, paper: Scored) -> bool:
        """A larger cover that stands in for measured edges has a column without noise, or a pure group."""
        graph = paper.graph
        below = {v for cover in graph.latents if graph.size[cover] > 1 for v in graph.children[cover]}
        columns = sorted(below & graph.leaves)
        if not columns:
            return False
        groups = self._repair.pure_groups.children.values()
        if any(len(below.intersection(own)) >= FEWEST_IN_FACET for own in groups):
            return True
        tests = ScoreTests(paper.estimate)
        return any(tests.without_noise(column) < CHANCE for column in columns)
