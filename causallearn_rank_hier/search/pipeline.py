"""Run the phases in order, and choose between exact and approximate structure."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..covers import CoverGraph
from ..model.likelihood import Estimate, Floats
from ..model.modification import typical_misfit
from ..rank.surrogates import Ranks
from .exact import best_exact_graph
from .levels.approximate import closest_simple_graph, simplest_close_fit
from .problem import EXACT_COVARIANCE, WIDE, Options, Problem
from .repair import moves
from .repair.descent import Scored
from .repair.score import Penalty

FITS_AT = 0.01  # the level of the test of a whole graph
SIMPLICITY = 13.0  # what an exact graph must win by when its fit proves little


@dataclass(frozen=True)
class Outcome:
    graph: CoverGraph
    tolerance: float = 0.0
    estimate: Estimate | None = None  # of this graph, or of one close to it


def search(corr: Floats, n: float, options: Options, ranks: Ranks | None = None) -> Outcome:
    """`ranks` replaces the built-in rank test."""
    problem, tolerance = Problem(corr, n, options, ranks), options.tolerance
    if not options.refine:
        options.progress.stage("rank tests", len(corr))
        return Outcome(problem.tolerating(tolerance or 0.0).rank_graph(), tolerance or 0.0)
    if tolerance:
        return _outcome(closest_simple_graph(problem, tolerance), tolerance)
    exact = best_exact_graph(problem)
    if exact and (tolerance == 0 or _is_convincing(problem, exact)):
        return _outcome(exact, 0.0)
    close, tolerance = simplest_close_fit(problem)
    if exact and _prefers_exact(problem, exact, close):
        return _outcome(exact, 0.0)
    return _outcome(close, tolerance)


def _outcome(best: Scored, tolerance: float) -> Outcome:
    return Outcome(moves.canonical(best.graph), tolerance, best.estimate)


def _severity(problem: Problem, exact: Scored) -> float:
    """From 0 where some graph would fit almost any data, to 1 where a fit shows that the model holds.

    The power of the test against a given misfit goes with `n * sqrt(df)`.
    """
    return float(np.clip((problem.n * np.sqrt(max(exact.df, 1)) - 3000) / 2000, 0, 1))


def _is_sparse(scored: Scored) -> bool:
    """A tree of small covers has about three parameters for each column."""
    return scored.graph.n_parameters < 3.6 * scored.graph.n_measured


def _is_convincing(problem: Problem, exact: Scored) -> bool:
    if problem.n_columns > WIDE:
        # One wrong corner rejects a wide graph, but leaves most residuals alone. So do many large
        # covers that soak up small cross-loadings, but they take many parameters.
        fits = exact.pvalue > FITS_AT or problem.rmsea(exact) < 0.005
        return fits or _is_sparse(exact) and typical_misfit(exact.estimate) < 1.2
    if problem.n >= EXACT_COVARIANCE:
        return exact.pvalue > FITS_AT
    is_patched = Penalty.exact(problem.n).of_thin_parts(exact.graph.flattened()) > 0
    return exact.pvalue > FITS_AT and _severity(problem, exact) == 1 and not is_patched


def _prefers_exact(problem: Problem, exact: Scored, close: Scored) -> bool:
    """Compare two accounts of the residuals: sampling error, or that error times an unknown factor."""
    if exact.graph.signature == close.graph.signature:
        return exact.pvalue > FITS_AT
    if exact.pvalue > FITS_AT and problem.rmsea(close) > 0.12:
        return True
    if exact.pvalue < 1e-6 and not _is_sparse(exact):  # neither right nor simple
        return False
    penalty, df = Penalty.exact(problem.n), max(close.df, 1)
    chi2 = problem.n * close.estimate.discrepancy
    factor = max(chi2 / df, 1.0)
    inflated = chi2 / factor + (df + 1) * np.log(factor) + np.log(df) + penalty.of_graph(close.graph)
    handicap = SIMPLICITY * (1 - _severity(problem, exact))
    return bool(exact.estimate.chi2 + penalty.of_graph(exact.graph) + handicap <= inflated)
