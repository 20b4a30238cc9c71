"""Fit the prices of the score, and compare them with those in search/score/prices.py.

    python tests/benchmarks/fit_prices.py --n-jobs -1

Each simulated table gives the true graph and up to 30 rivals, which a search with the prices `START` meets.
A graph's posterior probability among them is proportional to `exp(-score / 2)`, and the score is linear in
the prices. The fit makes the true skeletons as probable as it can. It exits with 1 if a price differs.
"""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from harness import markdown, positive
from joblib import Memory, Parallel, delayed
from rivals import skeleton, truth_and_rivals
from scipy.optimize import minimize
from suites import CORE, MEASURED, Case, suite
from threadpoolctl import threadpool_limits

from causallearn_rank_hier.model.likelihood import Estimate
from causallearn_rank_hier.search.score import prices
from causallearn_rank_hier.search.score.penalty import Penalty

FIRST_SEED, SEEDS = 900, 10  # no figure is reported for these seeds
USUAL = [(2000, "survey"), (500, "survey"), (2000, "paper"), (2000, "weak")]
UNUSUAL = [(10_000, "survey"), (200, "survey"), (500, "paper")]
OTHER_SUITES = [*MEASURED, "loops", "sparse", "wide", "scales", "hub", "shown"]
# Round values from a trial. They choose the rivals, so that the result does not depend on an earlier one.
START = {
    "parameter": 6.0,
    "edge_growth": 2.0,
    "cluster": 4.0,
    "extra_member": -6.0,
    "first_extra_member": 13.0,
    "wide_edge": 3.0,
    "collider": 1.0,
    "loop": 6.0,
    "first_loop": 3.0,
    "bare_loop": 5.0,
    "third_parent": 10.0,
    "link": 10.0,
    "precise_measured_edge": 5.0,
    "extra_parent": 9.0,
    "first_missing_neighbour": 12.0,
    "missing_child": 3.0,
    "bottleneck": 5.0,
    "weak_column": 4.0,
    "weak_edge": 3.0,
    "weak_parent": 1.0,
    "weak_shield": 1.0,
    "twin": 3.0,
    "wide_twin": 0.0,
    "nesting": -34.0,
    "nesting_choice": 15.0,
    "nesting_latent": 16.0,
    "nesting_precision": -1.0,
}
SIGNED = {"extra_member", "nesting", "nesting_precision"}  # the others cannot be negative
PRIOR_SPREAD = 10.0  # of a price, around zero; it holds those that few tables speak of
HOPELESS = 0.003  # is added to each probability, so that a table that cannot tell has little pull
TIE = 0.05  # in chi-square, between graphs with as many parameters


@dataclass(frozen=True)
class Contest:
    """Each graph's score is `fixed + counts @ prices`."""

    fixed: np.ndarray
    counts: np.ndarray
    is_right: np.ndarray


def tables(seed: int) -> Iterator[tuple[Case, int, str]]:
    for name in CORE + OTHER_SUITES:
        for turn, case in enumerate(suite(name, seed), seed):
            if name in CORE:
                conditions = USUAL + [UNUSUAL[turn % 3]] * (turn % 4 == 0)
            elif name == "scales":
                conditions = [(500, "varied"), (2000, "varied"), ((200, 10_000)[turn % 2], "varied")]
            else:
                conditions = [(USUAL + USUAL[:1])[turn % 5]] * (
                    name in (*MEASURED, "hub", "shown") or turn % 2 == 0
                )
            yield from ((case, n, weights) for n, weights in conditions)


def fitted_graphs(seed: int, start: dict[str, float]) -> list[list]:
    with patch.object(prices, "FITTED", start), threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        drawn = ((c, c.rows(n, w, "gaussian", c.rng(seed, n, len(w)))) for c, n, w in tables(seed))
        return [
            [
                (e.observed, e.layout, e.weights, e.noise)
                for e in (s.estimate for s in truth_and_rivals(*table))
            ]
            for table in drawn
        ]


def contests(seed: int, cache: Path | None) -> list[Contest]:
    found = []
    for graphs in filter(None, Memory(cache, verbose=0).cache(fitted_graphs)(seed, START)):
        (truth, *rivals), rows = [Estimate(*parts) for parts in graphs], []
        for fit in (truth, *rivals):
            graph = fit.layout.graph
            fixed, counts = Penalty.terms(fit)
            is_tie = (
                graph.n_parameters == truth.layout.graph.n_parameters and abs(fit.chi2 - truth.chi2) < TIE
            )
            rows.append((fit.chi2 + fixed, counts, is_tie or skeleton(graph) == skeleton(truth.layout.graph)))
        fixed, counts, is_right = zip(*rows)
        table = pd.DataFrame(counts, columns=list(START), dtype=float).fillna(0.0).to_numpy()
        found.append(Contest(np.array(fixed) - fixed[0], table - table[0], np.array(is_right)))
    return found


class Fitting:
    def __init__(self, given: list[Contest]) -> None:
        self._owner = np.repeat(np.arange(len(given)), [len(contest.fixed) for contest in given])
        self._starts = np.searchsorted(self._owner, np.arange(len(given)))
        self._fixed, self._counts, self._is_right = (
            np.concatenate([getattr(c, name) for c in given]) for name in ("fixed", "counts", "is_right")
        )

    def _posterior(self, values: np.ndarray) -> np.ndarray:
        scores = self._fixed + self._counts @ values
        odds = np.exp((np.minimum.reduceat(scores, self._starts)[self._owner] - scores) / 2)
        return odds / np.add.reduceat(odds, self._starts)[self._owner]

    def loss(self, values: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log of the prices' posterior, and its gradient."""
        each = self._posterior(values)
        right = np.add.reduceat(each * self._is_right, self._starts)
        pull = each * (self._is_right - right[self._owner]) / (right[self._owner] + HOPELESS)
        prior = values / PRIOR_SPREAD**2
        return prior @ values / 2 - np.log(right + HOPELESS).sum(), prior + pull @ self._counts / 2

    def best(self, without: str | None = None) -> np.ndarray:
        bounds = [(0, 0) if name == without else (None if name in SIGNED else 0, None) for name in START]
        options = {"ftol": 1e-13, "gtol": 1e-5, "maxcor": 40}
        return minimize(self.loss, list(START.values()), jac=True, bounds=bounds, options=options).x

    def share_right(self, values: np.ndarray) -> float:
        each = self._posterior(values)
        is_first = each == np.maximum.reduceat(each, self._starts)[self._owner]
        return float(np.maximum.reduceat(is_first & self._is_right, self._starts).mean())


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=positive, default=SEEDS, help="each gives about 170 tables")
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the fitted graphs")
    parser.add_argument("--n-jobs", type=int, default=1)
    args = parser.parse_args(argv)
    seeds = range(FIRST_SEED, FIRST_SEED + args.seeds)
    by_seed = Parallel(args.n_jobs)(delayed(contests)(seed, args.cache) for seed in seeds)
    everything = [contest for own in by_seed for contest in own]
    fitting = Fitting(everything)
    best = fitting.best()
    worth = [fitting.loss(fitting.best(without=name))[0] - fitting.loss(best)[0] for name in START]
    rows = [
        [name, f"{value:.1f}", prices.FITTED[name], f"{gain:.1f}"]
        for name, value, gain in zip(START, best, worth)
    ]
    print(markdown(["price", "fitted", "in prices.py", "log likelihood lost without it"], rows))
    print(f"\nThe right skeleton scores best in {fitting.share_right(best):.3f} of {len(everything)} tables.")
    return int(any(abs(value - prices.FITTED[name]) > 0.1 for name, value in zip(START, best)))


if __name__ == "__main__":
    sys.exit(main())
