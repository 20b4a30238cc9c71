"""Time and memory: beside causal-learn's RLCD, on many columns, and on many rows. Prints Markdown tables.

    python tests/benchmarks/speed.py                    # all three parts
    python tests/benchmarks/speed.py rlcd --runs 10 --cpu-limit 20

Times are taken on one core. The comparison follows the rules in `contest`. Peak memory is the largest
resident size of a fresh process that runs one search, Python and the data included. Needs Linux.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
from contest import TALLY, Contest, means, standings
from harness import machine, markdown, positive, timed
from joblib.externals.loky import ProcessPoolExecutor
from suites import CORE, SCALES, Case, suite
from threadpoolctl import threadpool_limits

from causallearn_rank_hier import evaluation, rank_hier
from causallearn_rank_hier.evaluation.graphs import from_children, measured
from causallearn_rank_hier.evaluation.methods import METHODS
from causallearn_rank_hier.evaluation.simulation import mixing_matrix
from causallearn_rank_hier.evaluation.worker import ONE_CORE

ours = partial(rank_hier, show_progress=False)
SEARCHES = {
    "rank_hier": ours,
    "rank_hier, refine=False": partial(ours, refine=False),
    "RLCD": METHODS["rlcd"],
}
CHUNK_ROWS = 100_000


def in_fresh_process(search: Callable[[], object], time_limit: float) -> tuple[object, float, str]:
    """The result, the seconds and the peak memory in MB."""
    with ProcessPoolExecutor(1, env=ONE_CORE) as pool:
        return pool.submit(_with_peak_memory, search, time_limit).result()


def _with_peak_memory(search: Callable[[], object], time_limit: float) -> tuple[object, float, str]:
    result, seconds = timed(search, time_limit)
    # getrusage would report the parent's peak if that is higher.
    kilobytes = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    return result, seconds, f"{kilobytes * 1024 / 1e6:.0f}"


def core_tables(seed: int, runs: int | None) -> list[tuple[Case, pd.DataFrame]]:
    # The suites take turns, so that a few runs still see every kind of graph.
    cases = list(filter(None, chain(*zip_longest(*(suite(name, seed) for name in CORE)))))
    chosen = [(cases[i % len(cases)], i // len(cases)) for i in range(runs or len(cases))]
    return [(case, case.rows(2000, "paper", "gaussian", case.rng(seed, i))) for case, i in chosen]


def beside_rlcd(args: argparse.Namespace) -> str:
    seeds = range(args.seed, args.seed + args.seeds)
    problems = [(seed, *table) for seed in seeds for table in core_tables(seed, args.runs)]
    runs, columns = [], ["exact", "skeleton", "f1"]
    with Contest(SEARCHES, args.cpu_limit) as contest:
        for table, (seed, case, data) in enumerate(problems):
            runs += contest.records(data, case.score, graph=case.name, seed=seed, table=table)
    rows = standings(pd.DataFrame(runs), means(columns), "rank_hier")
    return (
        f"{len(problems)} tables from the core suites, with the paper's weights and 2,000 rows. Each run "
        f"has {args.cpu_limit} CPU seconds.\n\n{markdown([*TALLY, *columns], rows)}"
    )


def many_columns(args: argparse.Namespace) -> str:
    rows = []
    for name in args.scales:
        runs = []
        for seed in range(args.seed, args.seed + args.seeds):
            case = suite(name, seed)[0]
            data = case.rows(10_000, args.weights, "gaussian", case.rng(seed))
            found, seconds, peak = in_fresh_process(partial(ours, data), args.time_limit)
            runs.append([data.shape[1], seconds, case.score(found)["f1"] if found else 0.0, float(peak)])
        cells = zip(np.mean(runs, axis=0), np.std(runs, axis=0, ddof=min(len(runs) - 1, 1)), (0, 1, 3, 0))
        rows.append([f"{mean:.{digits}f} ({spread:.{digits}f})" for mean, spread, digits in cells])
    return (
        f"Trees of covers, with {args.weights} weights and 10,000 rows: means and standard deviations over "
        f"{args.seeds} seeds.\n\n{markdown(['columns', 'seconds', 'f1', 'peak MB'], rows)}"
    )


def twenty_columns() -> Case:
    factors = {f"L{i + 1}": " ".join(f"X{4 * i + j + 1}" for j in range(4)) for i in range(5)}
    return Case("twenty_columns", from_children({"L0": " ".join(factors)} | factors))


def chunks(n: int, seed: int) -> Iterator[pd.DataFrame]:
    dag, rng = twenty_columns().dag, np.random.default_rng(seed)
    mixing = mixing_matrix(dag, "survey", rng)
    for start in range(0, n, CHUNK_ROWS):
        noise = rng.standard_normal((min(CHUNK_ROWS, n - start), len(dag)))
        yield pd.DataFrame(noise @ mixing.T, columns=measured(dag))


def many_rows(args: argparse.Namespace) -> str:
    source = partial(chunks, args.rows, args.seed)
    searches = {
        f"chunks of {CHUNK_ROWS:,}": lambda: ours(source()).G,
        "in memory": lambda: ours(pd.concat(source(), ignore_index=True)).G,
    }
    rows, graphs = [], []
    for name, search in searches.items():
        graph, seconds, peak = in_fresh_process(search, args.time_limit)
        exact = "failed" if graph is None else f"{twenty_columns().score(graph)['exact']:.0f}"
        rows.append([name, f"{seconds:.1f}", peak, exact])
        graphs.append(graph)
    if any(graph is None for graph in graphs):
        verdict = "A run failed, so the graphs cannot be compared."
    else:
        verdict = "Both give the same graph." if evaluation.same_graph(*graphs) else "The graphs differ."
    return (
        f"{args.rows:,} rows of 20 columns. The times include drawing the rows.\n\n"
        f"{markdown(['input', 'seconds', 'peak MB', 'exact'], rows)}\n\n{verdict}"
    )


PARTS = {"rlcd": beside_rlcd, "columns": many_columns, "rows": many_rows}


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=" ".join(PARTS))
    parser.add_argument("--runs", type=positive, help="rlcd: how many a seed; by default one for each graph")
    parser.add_argument("--cpu-limit", type=positive, default=30, help="rlcd: CPU seconds for each method")
    parser.add_argument("--scales", nargs="+", choices=list(SCALES), default=list(SCALES), help="columns")
    parser.add_argument("--weights", choices=["survey", "paper"], default="survey", help="columns")
    parser.add_argument("--seeds", type=positive, default=3, help="rlcd, columns: how many, from --seed on")
    parser.add_argument("--rows", type=positive, default=10_000_000, help="rows: how many")
    parser.add_argument(
        "--time-limit", type=positive, default=600, help="columns, rows: seconds for a search"
    )
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(argv)
    if not set(args.parts) <= set(PARTS):
        parser.error(f"choose parts from {', '.join(PARTS)}")

    print(f"On one core of: {machine()}.")
    with threadpool_limits(1):
        for part in args.parts:
            print("\n" + PARTS[part](args), flush=True)


if __name__ == "__main__":
    main()
