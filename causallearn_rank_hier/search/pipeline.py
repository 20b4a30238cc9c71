"""Run the phases in order, and choose between exact and approximate structure."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..covers import CoverGraph
from ..model.likelihood import Estimate, Floats, Observed
from ..progress import Progress
from ..rank.surrogates import Ranks, SampleRanks
from . import moves
from .find_causal_clusters import ClusterSearch
from .forest import Forest
from .nesting import nest
from .partitions import partition_graphs
from .refine_clusters import refine_clusters
from .refine_edges import refine_edges
from .repair import Repair, Scored, by_score
from .score import Penalty
from .wide import repair_wide

WIDE = 40  # beyond this many columns, the likelihood phase works in windows
EXACT_COVARIANCE = 1e9  # a sample size from here on says that the matrix has no sampling error
FITS = 1500
MOST_LEFT_OVER = 12
LEAST_MISFIT, MOST_MISFIT = 0.01, 0.08


@dataclass(frozen=True)
class Options:
    alpha: float | None = None
    max_cover_size: int = 3
    refine: bool = True
    tolerance: float | None = None
    n_jobs: int | None = None
    progress: Progress = field(default_factory=Progress)


@dataclass(frozen=True)
class Outcome:
    graph: CoverGraph
    tolerance: float = 0.0
    estimate: Estimate | None = None  # of this graph or one close to it


def default_alpha(n: float, n_columns: int) -> float:
    """Falls with the number of tests, and with `n`, so that both kinds of error vanish in the limit."""
    return float(np.clip(1 / (n_columns * np.sqrt(n)), 1e-6, 0.01))


def effective_size(n: float, tolerance: float) -> float:
    """A misfit of this RMSEA disturbs a covariance matrix as a sample of `1 / tolerance**2` rows would."""
    return 1 / (1 / n + tolerance**2)


def find_clusters(ranks: Ranks, alpha: float, options: Options, pairs_last: bool = False) -> Forest:
    search = ClusterSearch(ranks, alpha, options.max_cover_size, options.alpha is None, pairs_last, options.progress.tick)
    return refine_clusters(search, search.find_causal_clusters())


def three_phases(ranks: Ranks, alpha: float, options: Options, pairs_last: bool = False) -> CoverGraph:
    return refine_edges(ranks, find_clusters(ranks, alpha, options, pairs_last), alpha)


class Search:
    def __init__(self, corr: Floats, n: float, options: Options, ranks: Ranks | None = None) -> None:
        """`ranks` replaces the built-in rank test."""
        self.corr, self.n, self.options, self._ranks = corr, n, options, ranks

    def run(self) -> Outcome:
        options, tolerance = self.options, self.options.tolerance
        if not options.refine:
            options.progress.stage("rank tests", len(self.corr))
            n = effective_size(self.n, tolerance or 0.0)
            return Outcome(self._rank_graph(n, self._alphas(n)[0]), tolerance or 0.0)
        if tolerance:
            return self._outcome(self._approximate(tolerance), tolerance)
        exact = self._exact()
        if exact and (tolerance == 0 or self._fits_plainly(exact)):
            return self._outcome(exact, 0.0)
        close, tolerance = self._simplest_close_fit()
        if exact and self._evidence(exact, inflated=False) <= self._evidence(close, inflated=True):
            return self._outcome(exact, 0.0)
        return self._outcome(close, tolerance)

    def _outcome(self, best: Scored, tolerance: float) -> Outcome:
        return Outcome(moves.canonical(best.graph), tolerance, best.estimate)

    def _alphas(self, n: float) -> list[float]:
        if self.options.alpha is not None:
            return [self.options.alpha]
        alpha = default_alpha(n, len(self.corr))
        return [alpha, 0.1]

    def _rank_tests(self, n: float) -> Ranks:
        # With no sampling error, even a tiny canonical correlation is real.
        return self._ranks or SampleRanks(self.corr, 1000 * n if n >= EXACT_COVARIANCE else n)

    def _rank_graph(self, n: float, alpha: float, pairs_last: bool = False) -> CoverGraph:
        graph = three_phases(self._rank_tests(n), alpha, self.options, pairs_last)
        self.options.progress.say(f"rank tests at alpha = {alpha:.2g}: {len(graph.latents)} covers")
        return graph

    def _exact(self) -> Scored | None:
        """None if the data are wide and so far from any exact graph that a repair is hopeless."""
        observed, penalty, options = Observed(self.corr, self.n), Penalty.exact(self.n), self.options
        repair = Repair(observed, penalty, options.max_cover_size, _budget(len(self.corr)))
        alphas = self._alphas(self.n)
        options.progress.stage("rank tests", len(self.corr))
        if len(self.corr) <= WIDE:
            settings = [(alphas[0], False), (alphas[0], True), *((alpha, False) for alpha in alphas[1:])]
            return self._improve(repair, (self._rank_graph(self.n, *setting) for setting in settings))
        ranks = self._rank_tests(self.n)
        forest = find_clusters(ranks, alphas[0], options)
        left_over = sum(not unit.is_latent for block in forest.tops if len(block) > 1 for unit in block)
        if options.tolerance is None and left_over > max(MOST_LEFT_OVER, len(self.corr) / 4):
            return None
        graph = refine_edges(ranks, forest, alphas[0])
        options.progress.stage("likelihood")
        graph = repair_wide(observed, graph, penalty, options.max_cover_size, options.n_jobs, options.progress.tick)
        options.progress.stage("final fit")
        return repair.fit(graph)

    def _improve(self, repair: Repair, starts: Iterator[CoverGraph]) -> Scored:
        """One descent is enough for most data. A doubtful result gets more starts and wider steps."""
        first = next(starts)
        self.options.progress.stage("likelihood")
        if self.n >= EXACT_COVARIANCE and (perfect := repair.fit(first)).estimate.chi2 < 1:
            return perfect
        begun = repair.fit(moves.tidied(first.flattened()))
        best = repair.descend(begun)
        if best is not begun or repair.is_doubtful(best):
            ends = [best, *(repair.descend(repair.fit(moves.tidied(other.flattened()))) for other in starts)]
            best = min(ends, key=by_score)
            disputed = max(scored.score for scored in ends) > best.score + 1
            if not (self.options.tolerance is None and repair.is_hopeless(best)):
                repair.explore(20 if disputed or repair.is_doubtful(best) else 6, thorough=True)
        else:
            repair.explore(6, thorough=False)
        best = min((nest(repair, scored)[0] for scored in repair.finalists(8)), key=by_score)
        if first.host:
            best = min(best, repair.fit(first), key=by_score)
        self.options.progress.say(f"likelihood: {len(best.graph.latents)} covers, score {best.score:.1f}")
        return best

    def _simplest_close_fit(self) -> tuple[Scored, float]:
        """Lower the tolerance until it is no more than the misfit that its own graph leaves."""
        tolerance = MOST_MISFIT
        close = self._approximate(tolerance)
        for _ in range(3):
            misfit = round(max(self._rmsea(close), LEAST_MISFIT), 3)
            if misfit > 0.85 * tolerance:
                break
            tolerance = misfit
            close = self._approximate(tolerance, close)
        return close, tolerance

    def _approximate(self, tolerance: float, earlier: Scored | None = None) -> Scored:
        n, options = effective_size(self.n, tolerance), self.options
        options.progress.stage(f"approximate structure, tolerance {tolerance:g}")
        penalty = Penalty.approximate(n, len(self.corr), tolerance)
        repair = Repair(Observed(self.corr, n), penalty, options.max_cover_size, _budget(len(self.corr)))
        graphs = [*partition_graphs(self.corr, self.n)]
        if len(self.corr) <= WIDE:
            graphs.append(self._rank_graph(n, self._alphas(n)[0]).flattened())
        if earlier:
            graphs.append(earlier.graph)
        starts = sorted((repair.fit(moves.tidied(graph)) for graph in graphs), key=by_score)
        ends = []
        for scored in starts[:3]:
            options.progress.tick()
            ends.append(repair.descend(scored))
        return repair.descend(min(ends, key=by_score), thorough=True)

    def _fits_plainly(self, exact: Scored) -> bool:
        if len(self.corr) > WIDE:  # so many degrees of freedom show up a misfit far below any that matters
            return exact.pvalue > 0.01 or self._rmsea(exact) < 0.01
        return exact.pvalue > 0.01 and not Penalty.exact(self.n).of_thin_parts(exact.graph.flattened())

    def _rmsea(self, scored: Scored) -> float:
        return float(np.sqrt(max(scored.estimate.discrepancy / max(scored.df, 1) - 1 / self.n, 0.0)))

    def _evidence(self, scored: Scored, inflated: bool) -> float:
        """The score of a graph if its residuals are sampling error, or that error times an unknown factor."""
        chi2, df, penalty = self.n * scored.estimate.discrepancy, max(scored.df, 1), Penalty.exact(self.n)
        if inflated:
            factor = max(chi2 / df, 1.0)
            chi2 = chi2 / factor + df * np.log(factor) + np.log(df)
        return float(chi2 + penalty.of_graph(scored.graph))


def _budget(n_columns: int) -> int:
    """A fit costs about the square of the number of columns."""
    return int(np.clip(FITS * (WIDE / n_columns) ** 2, 40, FITS))
