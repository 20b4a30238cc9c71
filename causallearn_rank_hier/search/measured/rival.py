"""The best graph with measured edges, as a rival to that of the paper's class. It is sought only on a cue."""

from __future__ import annotations

from functools import cached_property

from ..problem import FITS_AT, VERY_WIDE, WIDE, Problem
from ..repair.descent import FAINT, FAINT_PER_COLUMN, FIRST_CHECK, GAIN, LAST_CHECK, SLACK, Check, Scored
from .descent import MeasuredRepair
from .proposals import MeasuredProposer
from .ties import finished, is_tie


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

    def is_decisive(self) -> bool:
        """Whether the paper's phases need not run."""
        if not self._repair.looks_latent_free or not (best := self._fresh) or best.graph.latents:
            return False
        penalty, width = self._repair.penalty, self._problem.n_columns
        is_clear = penalty.of_weights(best.estimate) < max(FAINT, FAINT_PER_COLUMN * width)
        return is_clear and best.pvalue > FITS_AT and penalty.of_unproven_causes(best.estimate) < FAINT

    def outruns(self, paper: Scored, spent: float) -> bool:
        """Whether a search in the paper's class that has got this far with so many fits may as well stop."""
        if not self._is_contested(paper) or not (best := self._fresh) or not best.graph.has_measured_edges:
            return False
        if self._repair.is_plain(best):
            return best.score < paper.score
        return best.score < paper.score - SLACK and best.pvalue > FITS_AT and spent >= LAST_CHECK

    def against(self, paper: Scored) -> Scored:
        """The better of the two, or the paper's graph if it is a tie."""
        repair, flat, width = self._repair, paper.graph.flattened(), self._problem.n_columns
        tidy = repair.tidied(flat)
        if width > VERY_WIDE:  # the budget would not pay for one descent
            return paper if tidy is flat else repair.fit(repair.tidied(paper.graph), paper.estimate)
        begun = paper if tidy is paper.graph else repair.fit(tidy, paper.estimate)
        proposer = MeasuredProposer(begun.estimate, repair.penalty, repair.max_cover_size, False)
        has_cue = tidy is not flat or proposer.has_cue()
        is_contested = (has_cue or width <= WIDE or begun.pvalue < FITS_AT) and self._is_contested(begun)
        if not has_cue and not (is_contested and self._fresh):
            return paper
        repair.budget = max(repair.budget, FIRST_CHECK)
        best = repair.search(
            [*(self._starts if is_contested else ()), repair.descend(begun) if has_cue else begun]
        )
        if tidy is flat and (best.score > min(paper.score, begun.score) - GAIN or is_tie(best, paper)):
            return paper
        return finished(repair, best)

    def admits(self, paper: Scored) -> bool:
        """Whether each of its latents has three neighbours, and noise in each of its columns."""
        flat, noise = paper.graph.flattened(), paper.estimate.noise[: self._problem.n_columns]
        return self._repair.tidied(flat) is flat and bool((noise > 2 * self._problem.observed.floor).all())

    def _is_contested(self, paper: Scored) -> bool:
        """Measured edges show in the paper's class as misfit, thin parts or larger covers."""
        if not self._repair.is_doubtful(paper) and max(paper.graph.size.values()) == 1:
            return False
        return paper.pvalue < FITS_AT or any(scored.score < paper.score + SLACK for scored in self._starts)
