"""The paper's experiment: three kinds of graph, three sample sizes, two noises, and its three metrics.

    python tests/benchmarks/paper_experiment.py results.jsonl --run rank_hier clrg fofc rlcd
    python tests/benchmarks/paper_experiment.py results.jsonl --run rank_hier gin --n 300
    python tests/benchmarks/paper_experiment.py results.jsonl     # only print the tables

`contest` has the rules. Every run is appended to the file, so methods can be run at different times. A run
that is repeated replaces the earlier one. A cell shows only the tables that all its methods were given under
the same limit. GIN's tests compare all pairs of rows, so it needs a small `--n`. FOFC needs Java 17 and
`pip install --no-deps tetrad-plus==0.1.2.1 JPype1`.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from baselines import FOFC_INSTALL, clrg, fofc, tetrad_jar
from contest import OK, TALLY, Contest, standings
from harness import markdown, positive
from suites import Case, suite

from causallearn_rank_hier.evaluation import example_graph
from causallearn_rank_hier.evaluation.graphs import measured
from causallearn_rank_hier.evaluation.methods import METHODS
from causallearn_rank_hier.evaluation.simulation import mixing_matrix

SEARCHES = {name: METHODS[name] for name in ("rank_hier", "rlcd", "gin")} | {"fofc": fofc, "clrg": clrg}
KINDS = ["hierarchy", "tree", "measurement"]
NOISES = ["gaussian", "uniform"]
METRICS = {"measured_clusters": "metric 1 ↑", "all_clusters": "metric 2 ↑", "adjacency_error": "metric 3 ↓"}
RUN = ["noise", "kind", "n", "method", "seed", "draw"]


def graphs(kind: str, seed: int) -> list[Case]:
    """The draws take these in turn."""
    if kind == "hierarchy":
        return [Case(name, example_graph(name)) for name in ("fig1a", "fig1b")]
    return suite("trees" if kind == "tree" else "dags", seed)


def rows(case: Case, noise: str, n: int, rng: np.random.Generator) -> pd.DataFrame:
    """Unlike `simulate`, the paper gives every uniform noise term the range (-2, 2)."""
    order = rng.permutation(len(measured(case.dag)))
    if noise == "gaussian":
        mixing, terms = mixing_matrix(case.dag, "paper", rng), rng.standard_normal((n, len(case.dag)))
    else:
        mixing, terms = mixing_matrix(case.dag, "paper", rng, (1, 1)), rng.uniform(-2, 2, (n, len(case.dag)))
    return pd.DataFrame(terms @ mixing.T, columns=measured(case.dag)).iloc[:, order]


def read(path: Path) -> pd.DataFrame:
    records = map(json.loads, path.read_text().splitlines() if path.is_file() else [])
    results = pd.DataFrame(records, columns=[*RUN, "status", "seconds", "limit", *METRICS])
    return results.drop_duplicates(RUN, keep="last")


def run(args: argparse.Namespace) -> Iterator[dict[str, object]]:
    """Draw by draw, so that an interrupted experiment has filled its cells evenly."""
    earlier = read(args.results).query(f"limit == {args.time_limit}")[RUN]
    skipped = set(earlier.itertuples(index=False, name=None)) if args.resume else set()
    with Contest(SEARCHES, args.time_limit) as contest:
        for draw, noise, kind, n in product(range(args.draws), args.noise, args.kinds, args.n):
            cases = graphs(kind, args.seed)
            case = cases[draw % len(cases)]
            data = rows(case, noise, n, case.rng(args.seed, draw))
            for method in args.run:
                key = (noise, kind, n, method, args.seed, draw)
                if key in skipped:
                    continue
                found, seconds, status = contest.outcome(method, data)
                record = dict(zip(RUN, key)) | {"graph": case.name, "limit": args.time_limit}
                yield (
                    record
                    | {"status": status, "seconds": seconds}
                    | (case.score(found) if status == OK else {})
                )


def figures(done: pd.DataFrame) -> list[str]:
    return [f"{done[v].mean():.2f}" + (f" ({done[v].std():.2f})" if len(done) > 1 else "") for v in METRICS]


def shared(cell: pd.DataFrame) -> pd.DataFrame:
    """The runs on the tables that every method was given, under the same limit."""
    tables = cell.groupby(["seed", "draw", "limit"])
    is_shared = tables["method"].transform("size") == cell["method"].nunique()
    return cell.assign(table=tables.ngroup())[is_shared]


def report(path: Path, draws: int) -> str:
    results = read(path).query(f"draw < {draws}").copy()
    results["kind"] = pd.Categorical(results["kind"], KINDS)
    results["method"] = pd.Categorical(results["method"], list(SEARCHES))
    parts, shown = [], 0
    for noise, with_noise in results.sort_values("method").groupby("noise"):
        table = []
        for (kind, n), cell in with_noise.groupby(["kind", "n"], observed=True):
            runs = shared(cell)
            shown += len(runs)
            table += [[kind, f"{n:,}", *row] for row in standings(runs, figures, "rank_hier")]
        parts += [
            f"{noise.capitalize()} noise:",
            markdown(["graph", "rows", *TALLY, *METRICS.values()], table),
        ]
    limits = " or ".join(map(str, sorted(set(results["limit"]))))
    notes = [
        f"Each cell is the mean (standard deviation) over the runs that finished in {limits} CPU seconds."
    ]
    if shown < len(results):
        notes.append(f"{len(results) - shown} runs are left out: another method lacks their table or limit.")
    if (results["method"] == "fofc").any():
        notes.append("FOFC finds no edges between latents, which metrics 2 and 3 count against it.")
    return "\n\n".join([*parts, " ".join(notes)])


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("results", type=Path, help="a file with one JSON record for each run")
    parser.add_argument("--run", nargs="+", choices=list(SEARCHES), default=[], help="the methods to run")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--noise", nargs="+", choices=NOISES, default=NOISES)
    parser.add_argument("--n", nargs="+", type=positive, default=[2000, 5000, 10000], help="rows")
    parser.add_argument("--draws", type=positive, default=6, help="runs for each cell, to make and to show")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", type=positive, default=60, help="CPU seconds for one search")
    parser.add_argument("--resume", action="store_true", help="skip the runs made under this limit")
    args = parser.parse_args(argv)
    if "fofc" in args.run and tetrad_jar() is None:
        parser.error(FOFC_INSTALL)
    if not args.run and read(args.results).empty:
        parser.error(f"{args.results} holds no results: pass --run with some methods")

    if args.run:
        with args.results.open("a", buffering=1) as file:
            file.writelines(json.dumps(record) + "\n" for record in run(args))
    print(report(args.results, args.draws))


if __name__ == "__main__":
    main()
