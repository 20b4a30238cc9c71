"""Fit the constants of the rule that chooses a candidate, and compare them with those in search/choice.py.

    python tests/benchmarks/fit_choice.py --n-jobs -1 [--folder FOLDER]

Each simulated table gives its candidates, and each candidate a merit from 0 to 1. A rough score is linear in
the constants, and the fit makes the winner's mean merit as high as it can. Many values do about as well, so
the script compares merits: it exits with 1 if the fitted constants clearly beat the committed ones.

Real items misfit in more ways than simulated ones, and need more protection from the other candidates. So the
constants in `GUARDS` are fitted only with a folder of real questionnaires, in the form that levels.py takes.
"""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from harness import markdown, positive
from joblib import Memory, Parallel, delayed
from levels import KeyedSet, agreement, closest, from_folder
from networks import FAMILIES, networks
from questionnaires import Questionnaire, draw, random_design, sensors
from scipy.optimize import minimize
from scipy.special import softmax
from suites import CORE, MEASURED, Case, dag_with_columns, suite
from threadpoolctl import threadpool_limits

from causallearn_rank_hier import LatentHierarchy
from causallearn_rank_hier.data import prepare
from causallearn_rank_hier.search import choice
from causallearn_rank_hier.search.base.problem import Settings, canonical_order, problem_of
from causallearn_rank_hier.search.candidates import scales
from causallearn_rank_hier.search.finish import finish
from causallearn_rank_hier.search.pipeline import propose

FIRST_SEED, SEEDS = 800, 4  # no figure is reported for these seeds
GUARDS = ("twin", "relief", "needless", "tree", "further", "strays", "overlooking", "precise")
# Each family's relative weight. Networks are rare, and groups that get no latent are the worse error.
SHARES = {
    "exact graphs": 0.65,
    "networks": 0.3,
    "rough graphs": 0.1,
    "rough networks": 0.06,
    "questionnaires": 0.3,
    "rough groups": 0.15,
    "real questionnaires": 0.2,
}
EXACT_DATA = [
    (500, "survey", "gaussian"),
    (2000, "survey", "likert"),
    (2000, "paper", "gaussian"),
    (2000, "weak", "gaussian"),
    (10_000, "survey", "gaussian"),
]
PER_FAMILY = 30
CLEAR_GAIN = 0.005  # in the families' weighted merit: four or five tables won outright
SOFTNESS = (12.0, 4.0)  # a lead of this much counts as odds of e to 1. One fit starts from the other

Table = tuple[str, dict[str, object], Callable[[LatentHierarchy], float]]


@dataclass(frozen=True)
class Contest:
    """Each candidate's rough score is `fixed + counts @ constants`."""

    family: str
    fixed: np.ndarray
    counts: np.ndarray
    merits: np.ndarray


def keyed(family: str, own: KeyedSet) -> Table:
    key, n = own.keys[0], own.n_behind_matrix
    given = {"cov": own.table, "n_samples": n} if n else {"data": own.table}
    return family, given, lambda cg: agreement(closest(cg.levels, key), key)


def tables(seed: int) -> Iterator[Table]:
    def graph(family: str, case: Case, *kind: object) -> Table:
        parts = ["f1"] if family == "rough networks" else ["f1", "skeleton"]
        data = case.rows(*kind, case.rng(seed, kind[0]))
        return family, {"data": data}, lambda cg: pd.Series(case.score(cg))[parts].mean()

    def groups(family: str, drawn: Questionnaire) -> Table:
        return keyed(family, KeyedSet("", drawn.data, drawn.levels))

    rng = np.random.default_rng(seed)
    for turn, case in enumerate((case for name in CORE + MEASURED for case in suite(name, seed)), seed):
        yield from (graph("exact graphs", case, *kind) for kind in (EXACT_DATA[0], EXACT_DATA[1 + turn % 4]))
        if turn % 4 == 0:
            yield graph("rough graphs", case, 2000, "survey", "minor")
    for drawn in (drawn for family in FAMILIES for drawn in networks(family, seed)):
        yield "networks", {"data": drawn.rows(1000)}, lambda cg, drawn=drawn: drawn.score(cg)["f1"]
    for own in range(100 * seed, 100 * seed + PER_FAMILY):
        network = Case(str(own), dag_with_columns(own, int(rng.choice([6, 8, 8, 12, 20, 45])), 0))
        yield graph("rough networks", network, int(rng.choice([500, 2000, 5000])), "survey", "minor")
        lengths = tuple((int(items),) for items in rng.integers(3, 7, rng.integers(2, 6)))
        short = replace(random_design(own), scales=lengths, general=rng.uniform(0, 0.85))
        yield groups("questionnaires", draw(short, own))
        slight = {name: getattr(short, name) / 3 for name in ("cross_loading", "minor", "style")}
        lengths = tuple(
            (int(rng.integers(8, 28)) // count + 2,) for count in [rng.integers(1, 5)] for _ in range(count)
        )
        yield groups("questionnaires", draw(replace(short, scales=lengths, **slight), own))
        gross = replace(
            short, loading=rng.uniform(0.7, 0.85), minor=rng.uniform(0.15, 0.4), similar=0.5, points=0
        )
        yield groups("rough groups", sensors(own) if own % 2 else draw(gross, own))


def contests(source: int | Path, committed: dict[str, float], most: int | None) -> list[tuple]:
    """From a seed or a folder. The `committed` constants set the searches' goals."""
    real = (
        (keyed("real questionnaires", own) for own in from_folder(source))
        if isinstance(source, Path)
        else None
    )
    found = []
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for family, given, merit in islice(real or tables(source), most):
            sample = prepare(**given)
            order = canonical_order(sample.corr, sample.names)
            problem, rows = problem_of(sample, order, Settings()), []
            for candidate in choice.ranked(propose(problem, [scales(problem)])):
                outcome = finish(problem, candidate, "", ())
                result = LatentHierarchy(outcome.as_model(order, sample.names), sample)
                fixed, *units = (
                    choice.score(candidate, {name: 1000.0 * (name == one) for name in committed})
                    for one in ("", *committed)
                )
                rows.append((fixed, np.subtract(units, fixed) / 1000, merit(result)))
            found.append((family, *map(np.array, zip(*rows))))
    return found


class Fitting:
    def __init__(self, given: list[Contest]) -> None:
        def padded(name: str, value: float) -> np.ndarray:
            most, arrays = max(len(c.fixed) for c in given), [getattr(c, name) for c in given]
            widths = [[(0, most - len(a))] + [(0, 0)] * (a.ndim - 1) for a in arrays]
            return np.array([np.pad(a, width, constant_values=value) for a, width in zip(arrays, widths)])

        self._fixed, self._counts, self._merits = (
            padded("fixed", np.inf),
            padded("counts", 0),
            padded("merits", 0),
        )
        self.families = pd.Series([contest.family for contest in given])
        self._weights = (
            self.families.map(SHARES) / self.families.map(self.families.value_counts())
        ).to_numpy()

    def _loss(self, values: np.ndarray, softness: float) -> tuple[float, np.ndarray]:
        chances = softmax(-(self._fixed + self._counts @ values) / softness, axis=1)
        expected = (chances * self._merits).sum(axis=1)
        pull = self._weights[:, None] * chances * (self._merits - expected[:, None])
        return -self._weights @ expected, np.einsum("ij,ijk->k", pull, self._counts) / softness

    def best(self, held: Collection[str] = ()) -> np.ndarray:
        unit, factors = np.array(list(choice.FITTED.values())), np.ones(len(choice.FITTED))
        bounds = [(1, 1) if name in held else (0, None) for name in choice.FITTED]

        def loss(factors: np.ndarray, softness: float) -> tuple[float, np.ndarray]:
            value, slope = self._loss(unit * factors, softness)
            return value, unit * slope

        for softness in SOFTNESS:
            factors = minimize(
                loss, factors, (softness,), jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-12
            ).x
        return unit * factors

    def merits(self, values: np.ndarray | None) -> pd.Series:
        """The winners' mean in each family. Without `values`, the best candidate wins."""
        scores = -self._merits if values is None else self._fixed + self._counts @ values
        won = self._merits[np.arange(len(scores)), scores.argmin(axis=1)]
        return pd.Series(won).groupby(self.families).mean()


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=positive, default=SEEDS, help="each gives about 245 tables")
    parser.add_argument("--most", type=positive, help="tables of each seed, for a quick look")
    parser.add_argument("--folder", type=Path, help="of real questionnaires")
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the candidates' scores")
    parser.add_argument("--n-jobs", type=int, default=1)
    args = parser.parse_args(argv)
    of_source = delayed(Memory(args.cache, verbose=0).cache(contests))
    sources = [*range(FIRST_SEED, FIRST_SEED + args.seeds), *filter(None, [args.folder])]
    found = Parallel(args.n_jobs)(of_source(source, choice.FITTED, args.most) for source in sources)
    fitting = Fitting([Contest(*parts) for own in found for parts in own])
    best, committed = fitting.best(() if args.folder else GUARDS), np.array(list(choice.FITTED.values()))
    rows = zip(choice.FITTED, best.round(2), committed)
    print(markdown(["constant", "fitted", "in choice.py"], rows), end="\n\n")
    merits = pd.concat(map(fitting.merits, (best, committed, None)), axis=1).round(3)
    print(markdown(["mean merit", "fitted", "in choice.py", "with hindsight"], merits.itertuples()))
    gain = np.average(merits[0] - merits[1], weights=merits.index.map(SHARES))
    print(f"\nThe fitted constants gain {gain:.3f}.")
    return int(gain > CLEAR_GAIN)


if __name__ == "__main__":
    sys.exit(main())
