"""The paper's experiment: three kinds of graph, three sample sizes, two noises, and its three metrics.

    python tests/benchmarks/paper_experiment.py results.jsonl --run rank_hier clrg fofc rlcd gin
    python tests/benchmarks/paper_experiment.py results.jsonl     # only print the tables

Every run is appended to the file, so methods can be run at different times. A run that is repeated
replaces the earlier one in the tables. FOFC needs Java 17 and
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
from harness import markdown, positive
from suites import Case, suite

from causallearn_rank_hier.evaluation import example_graph
from causallearn_rank_hier.evaluation.graphs import measured
from causallearn_rank_hier.evaluation.methods import METHODS
from causallearn_rank_hier.evaluation.simulation import mixing_matrix
from causallearn_rank_hier.evaluation.worker import Worker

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
    results = pd.DataFrame(records, columns=[*RUN, "status", "limit", *METRICS])
    return results.drop_duplicates(RUN, keep="last")


def run(method: str, args: argparse.Namespace) -> Iterator[dict[str, object]]:
    """Draw by draw, so that an interrupted experiment has filled its cells evenly."""
    sizes = [args.gin_rows] if method == "gin" else args.n
    earlier = read(args.results).query("status == 'ok'")[RUN]
    skipped = set(earlier.itertuples(index=False, name=None)) if args.resume else set()
    with Worker() as worker:
        for draw, noise, kind, n in product(range(args.draws), args.noise, args.kinds, sizes):
            key = (noise, kind, n, method, args.seed, draw)
            if key in skipped:
                continue
            cases = graphs(kind, args.seed)
            case = cases[draw % len(cases)]
            data = rows(case, noise, n, case.rng(args.seed, draw))
            found, seconds, status = worker.run(SEARCHES[method], data, args.time_limit)
            record = dict(zip(RUN, key))
            record |= {"graph": case.name, "status": status, "seconds": seconds, "limit": args.time_limit}
            yield record | (case.score(found) if status == "ok" else {})


def spread(values: pd.Series) -> str:
    if values.empty:
        return "–"
    return f"{values.mean():.2f}" + (f" ({values.std():.2f})" if len(values) > 1 else "")


def report(path: Path, draws: int) -> str:
    results = read(path).query(f"draw < {draws}").copy()
    results["kind"] = pd.Categorical(results["kind"], KINDS)
    results["method"] = pd.Categorical(results["method"], list(SEARCHES))
    parts = []
    for noise, with_noise in results.groupby("noise"):
        table = []
        for (kind, n, method), cell in with_noise.groupby(["kind", "n", "method"], observed=True):
            done = cell[cell["status"] == "ok"]
            scores = [spread(done[metric]) for metric in METRICS]
            table.append([kind, f"{n:,}", method, f"{len(done)} of {len(cell)}", *scores])
        header = ["graph", "rows", "method", "finished", *METRICS.values()]
        parts += [f"{noise.capitalize()} noise:", markdown(header, table)]
    notes = ["Each cell is the mean (standard deviation) over the runs that finished."]
    if results.groupby("method", observed=True)["draw"].max().nunique() > 1:
        notes.append("A method with fewer runs was given only the first of the draws.")
    for method, unfinished in results.query("status != 'ok'").groupby("method", observed=True):
        late = unfinished.query("status == 'timed out'")["limit"]
        if len(late):
            notes.append(f"{len(late)} runs of {method} passed the time limit of {late.min()} s.")
        if len(unfinished) > len(late):
            notes.append(f"{len(unfinished) - len(late)} runs of {method} ended in an error.")
    if (results["method"] == "gin").any():
        notes.append("GIN gets fewer rows, because each of its many tests compares all pairs of rows.")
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
    parser.add_argument("--gin-rows", type=positive, default=300, help="rows for GIN, in place of --n")
    parser.add_argument("--draws", type=positive, default=6, help="runs for each cell, to make and to show")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", type=positive, default=60, help="seconds for one search")
    parser.add_argument("--resume", action="store_true", help="skip the runs that the file has finished")
    args = parser.parse_args(argv)
    if "fofc" in args.run and tetrad_jar() is None:
        parser.error(FOFC_INSTALL)
    if not args.run and read(args.results).empty:
        parser.error(f"{args.results} holds no results: pass --run with some methods")

    for method in args.run:
        with args.results.open("a", buffering=1) as file:
            file.writelines(json.dumps(record) + "\n" for record in run(method, args))
    print(report(args.results, args.draws))


if __name__ == "__main__":
    main()
