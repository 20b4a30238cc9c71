"""How often the search returns the right graph. Prints a Markdown table.

    python tests/benchmarks/accuracy.py                           # the core suites, exact covariance
    python tests/benchmarks/accuracy.py --n 500 2000 --weights survey paper
    python tests/benchmarks/accuracy.py covers --n 2000 --noise likert --each

The scores are means of `evaluation.score`; `clusters` is its `measured_clusters`. A run that raises or
times out counts as `failed` and scores zero. With several seeds, the standard deviation between them follows.
`--misses` sorts the runs with a wrong skeleton: by the search's fault if the truth scores better, as a tie if
the result has exactly the truth's covariances, and by the score's fault otherwise.
"""

from __future__ import annotations

import argparse
from itertools import product

import pandas as pd
from harness import POPULATION, SCORES, markdown, mean_and_spread, planned, positive, scored, suite_name
from joblib import Parallel, delayed
from rivals import fault
from suites import CORE, NOISES, SUITES, Case

from causallearn_rank_hier import rank_hier

HEADER = ["graphs", "weights", "noise", "n", "runs", *SCORES[:-1], "clusters", "failed", "median s"]
FAULTS = ["search", "score", "tie"]


def run(args: argparse.Namespace, case: Case, seeds: tuple[int, int], kind: tuple[str, str, int]) -> dict:
    weights, noise, n = kind
    if n:
        given = {"data": case.rows(n, weights, noise, case.rng(*seeds))}
    else:
        given = {"cov": case.covariance(weights, case.rng(*seeds)), "n_samples": POPULATION}
    results = []

    def search() -> object:
        results.append(rank_hier(**given, refine=args.refine, show_progress=False))
        return results[0]

    record = {"graph": case.name, "seed": seeds[0]} | scored(case, search, args.time_limit)
    if args.misses and results and not record["skeleton"]:
        record["fault"] = fault(case, given["data"], results[0], case.covariance(weights, case.rng(*seeds)))
    return record


def runs(args: argparse.Namespace, *kind: object) -> pd.DataFrame:
    plans = [(name, *plan) for name in args.suites for plan in planned(name, args.seed, args.draws)]
    records = Parallel(args.n_jobs)(delayed(run)(args, case, (seed, i), kind) for _, seed, case, i in plans)
    return pd.DataFrame([{"suite": plan[0], "fault": ""} | record for plan, record in zip(plans, records)])


def summary(results: pd.DataFrame, misses: bool) -> list[object]:
    means = [mean_and_spread(results, name) for name in SCORES]
    faults = [f"{(results['fault'] == name).mean():.2f}" for name in FAULTS] * misses
    return [
        len(results),
        *means,
        f"{results['failed'].mean():.2f}",
        f"{results['seconds'].median():.3f}",
        *faults,
    ]


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suites", nargs="*", type=suite_name, default=CORE, help=" ".join(SUITES))
    parser.add_argument("--n", type=int, nargs="+", default=[0], help="rows; 0 is the exact covariance")
    parser.add_argument(
        "--weights", nargs="+", choices=["survey", "paper", "weak", "varied"], default=["survey"]
    )
    parser.add_argument("--noise", nargs="+", choices=NOISES, default=["gaussian"])
    parser.add_argument("--draws", type=positive, default=5, help="runs for each graph")
    parser.add_argument(
        "--seed", type=int, nargs="+", default=[0], help="each picks the random graphs, weights and rows"
    )
    parser.add_argument("--refine", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--time-limit", type=positive, default=60, help="seconds for one search")
    parser.add_argument("--misses", action="store_true", help="sort the wrong results by their cause")
    parser.add_argument("--n-jobs", type=int, default=1)
    detail = parser.add_mutually_exclusive_group()
    detail.add_argument("--each", action="store_true", help="a row for each graph, not for each suite")
    detail.add_argument("--pooled", action="store_true", help="only the row for all suites together")
    args = parser.parse_args(argv)
    if 0 in args.n and args.noise != ["gaussian"]:
        parser.error("--noise needs rows to act on: pass --n")
    if "varied" in args.weights and 0 in args.n:
        parser.error("varied weights need rows: pass --n")
    if args.misses and (0 in args.n or args.noise != ["gaussian"]):
        parser.error("--misses needs Gaussian rows: pass --n, and leave out --noise")

    rows = []
    for weights, noise, n in product(args.weights, args.noise, args.n):
        results = runs(args, weights, noise, n)
        groups = [] if args.pooled else list(results.groupby("graph" if args.each else "suite", sort=False))
        if len(groups) != 1:
            groups.append((" ".join(args.suites) if args.pooled else "all", results))
        rows += [
            [name, weights, noise, f"{n:,}" if n else "exact", *summary(part, args.misses)]
            for name, part in groups
        ]
    print(markdown(HEADER + FAULTS * args.misses, rows))


if __name__ == "__main__":
    main()
