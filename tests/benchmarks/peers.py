"""This search beside pc, ges, fci and RLCD where columns are causes or share noise. Prints a Markdown table.

Every method sees the same rows, in a second process that is stopped at the time limit. A run that fails
scores zero. FCI's circle marks count as undirected edges. With several seeds, the standard deviation between
them follows each mean.
"""

from __future__ import annotations

import argparse
import sys
from itertools import product

import pandas as pd
from harness import markdown, mean_and_spread, planned, positive, suite_name
from suites import MEASURED

from causallearn_rank_hier.evaluation.graphs import as_digraph, latents
from causallearn_rank_hier.evaluation.methods import METHODS
from causallearn_rank_hier.evaluation.worker import Worker

COLUMNS = ["exact", "skeleton", "f1", "latents", "failed"]


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", type=suite_name, default=MEASURED)
    parser.add_argument(
        "--methods", nargs="+", choices=METHODS, default=["rank_hier", "pc", "ges", "fci", "rlcd"]
    )
    parser.add_argument("--n", type=positive, default=2000)
    parser.add_argument("--draws", type=positive, default=3, help="runs for each graph")
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--time-limit", type=positive, default=20, help="seconds for one search")
    args = parser.parse_args(argv)
    rows = []
    with Worker() as worker:
        for name, method in product(args.suites, args.methods):
            runs = []
            for seed, case, draw in planned(name, args.seed, args.draws):
                data = case.rows(args.n, "survey", "gaussian", case.rng(seed, draw))
                found, seconds, status = worker.run(METHODS[method], data, args.time_limit)
                record = {"seed": seed, "failed": status != "ok", "seconds": seconds}
                runs.append(dict.fromkeys(COLUMNS, 0.0) | record)
                if status == "ok":
                    is_count_right = len(latents(as_digraph(found))) == len(latents(case.dag))
                    runs[-1] |= case.score(found) | {"latents": is_count_right}
            table = pd.DataFrame(runs).astype(float)
            means = [mean_and_spread(table, column) for column in COLUMNS]
            print(f"{name}: {method} is done", file=sys.stderr)
            rows.append([name, method, len(runs), *means, f"{table['seconds'].median():.2f}"])
    print(markdown(["graphs", "method", "runs", *COLUMNS, "median s"], rows))


if __name__ == "__main__":
    main()
