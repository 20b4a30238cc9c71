"""This search beside pc, ges, fci and RLCD where columns are causes or share noise. Prints a Markdown table.

`contest` has the rules. FCI's circle marks count as undirected edges. With several seeds, the standard
deviation between them follows each mean.
"""

from __future__ import annotations

import argparse
from functools import partial

import pandas as pd
from contest import TALLY, Contest, means, standings
from harness import markdown, planned, positive, suite_name
from suites import MEASURED, Case

from causallearn_rank_hier.evaluation.graphs import as_digraph, latents
from causallearn_rank_hier.evaluation.methods import METHODS

COLUMNS = ["exact", "skeleton", "f1", "latents"]


def scores(case: Case, found: object) -> dict[str, float]:
    is_count_right = len(latents(as_digraph(found))) == len(latents(case.dag))
    return case.score(found) | {"latents": float(is_count_right)}


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", type=suite_name, default=MEASURED)
    parser.add_argument(
        "--methods", nargs="+", choices=METHODS, default=["rank_hier", "pc", "ges", "fci", "rlcd"]
    )
    parser.add_argument("--n", type=positive, default=2000)
    parser.add_argument("--draws", type=positive, default=3, help="runs for each graph")
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--time-limit", type=positive, default=20, help="CPU seconds for one search")
    args = parser.parse_args(argv)
    rows = []
    with Contest({name: METHODS[name] for name in args.methods}, args.time_limit) as contest:
        for name in args.suites:
            runs = []
            for table, (seed, case, draw) in enumerate(planned(name, args.seed, args.draws)):
                data = case.rows(args.n, "survey", "gaussian", case.rng(seed, draw))
                runs += contest.records(data, partial(scores, case), graph=case.name, seed=seed, table=table)
            rows += [[name, *row] for row in standings(pd.DataFrame(runs), means(COLUMNS), "rank_hier")]
    print(markdown(["graphs", *TALLY, *COLUMNS], rows))


if __name__ == "__main__":
    main()
