"""How often the search returns the right graph. Prints a Markdown table.

    python tests/benchmarks/accuracy.py                           # the core suites, exact covariance
    python tests/benchmarks/accuracy.py --n 500 2000 --weights survey paper
    python tests/benchmarks/accuracy.py covers --n 2000 --noise likert --each

The scores are means of `evaluation.score`; `clusters` is its `measured_clusters`. A run that raises or
times out counts as `failed` and scores zero.
"""

from __future__ import annotations

import argparse
from functools import partial
from itertools import product

import pandas as pd
from harness import POPULATION, SCORES, markdown, positive, scored, suite_name
from suites import CORE, NOISES, SUITES, suite

from causallearn_rank_hier import rank_hier

HEADER = ["graphs", "weights", "noise", "n", "runs", *SCORES[:-1], "clusters", "failed", "median s"]


def runs(args: argparse.Namespace, weights: str, noise: str, n: int) -> pd.DataFrame:
    records = []
    for name in args.suites:
        for case, draw in product(suite(name, args.seed), range(args.draws)):
            rng = case.rng(args.seed, draw)
            if n:
                given = {"data": case.rows(n, weights, noise, rng)}
            else:
                given = {"cov": case.covariance(weights, rng), "n_samples": POPULATION}
            search = partial(rank_hier, **given, refine=args.refine, show_progress=False)
            records.append({"suite": name, "graph": case.name} | scored(case, search, args.time_limit))
    return pd.DataFrame(records)


def summary(results: pd.DataFrame) -> list[object]:
    means = [f"{results[column].mean():.2f}" for column in [*SCORES, "failed"]]
    return [len(results), *means, f"{results['seconds'].median():.3f}"]


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suites", nargs="*", type=suite_name, default=CORE, help=" ".join(SUITES))
    parser.add_argument("--n", type=int, nargs="+", default=[0], help="rows; 0 is the exact covariance")
    parser.add_argument("--weights", nargs="+", choices=["survey", "paper", "weak"], default=["survey"])
    parser.add_argument("--noise", nargs="+", choices=NOISES, default=["gaussian"])
    parser.add_argument("--draws", type=positive, default=5, help="runs for each graph")
    parser.add_argument("--seed", type=int, default=0, help="picks the random graphs, weights and rows")
    parser.add_argument("--refine", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--time-limit", type=positive, default=60, help="seconds for one search")
    detail = parser.add_mutually_exclusive_group()
    detail.add_argument("--each", action="store_true", help="a row for each graph, not for each suite")
    detail.add_argument("--pooled", action="store_true", help="only the row for all suites together")
    args = parser.parse_args(argv)
    if 0 in args.n and args.noise != ["gaussian"]:
        parser.error("--noise needs rows to act on: pass --n")

    rows = []
    for weights, noise, n in product(args.weights, args.noise, args.n):
        results = runs(args, weights, noise, n)
        groups = [] if args.pooled else list(results.groupby("graph" if args.each else "suite", sort=False))
        if len(groups) != 1:
            groups.append((" ".join(args.suites) if args.pooled else "all", results))
        rows += [[name, weights, noise, f"{n:,}" if n else "exact", *summary(part)] for name, part in groups]
    print(markdown(HEADER, rows))


if __name__ == "__main__":
    main()
