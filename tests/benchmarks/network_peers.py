"""This search beside pc, ges, BOSS, fci, RLCD and FLOP on the graphs of `networks`. Prints a Markdown table.

`contest` has the rules. `f1` is over the model's own adjacencies, `sober` is the share of runs with no more
latents than the model has, and `sound` the share of all arrows between columns along which it has a directed
path. FCI's edges with a circle count as undirected. The tables do not depend on which methods are run.
"""

from __future__ import annotations

import argparse
from importlib.util import find_spec

import pandas as pd
from baselines import FLOP_INSTALL, boss, flop
from contest import TALLY, Contest, means, standings
from harness import markdown, positive
from networks import FAMILIES, networks

from causallearn_rank_hier.evaluation.methods import METHODS

SEARCHES = {name: METHODS[name] for name in ("rank_hier", "pc", "ges", "fci", "rlcd")}
SEARCHES |= {"boss": boss, "flop": flop}
FIGURES = ["mean CPU s", "f1", "sober", "sound"]


def figures(runs: pd.DataFrame) -> list[str]:
    arrows = runs["arrows"].sum()
    sound = f"{runs['causal'].sum() / arrows:.2f}" if arrows else ""
    return [f"{runs['seconds'].mean():.2f}", *means(["f1", "sober"])(runs), sound]


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--methods", nargs="+", choices=SEARCHES, default=list(SEARCHES))
    parser.add_argument("--n", type=positive, default=1000)
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--time-limit", type=positive, default=10, help="CPU seconds for one search")
    args = parser.parse_args(argv)
    if "flop" in args.methods and find_spec("flopsearch") is None:
        parser.error(f"{FLOP_INSTALL}. Or leave it out of --methods.")
    rows = []
    with Contest({name: SEARCHES[name] for name in args.methods}, args.time_limit) as contest:
        for family in args.families:
            runs = []
            for table, network in enumerate(one for seed in args.seed for one in networks(family, seed)):
                labels = {"graph": network.name, "seed": network.seed, "table": table}
                runs += contest.records(network.rows(args.n), network.score, **labels)
            rows += [[family, *row] for row in standings(pd.DataFrame(runs), figures, "rank_hier")]
    print(markdown(["family", *TALLY, *FIGURES], rows))


if __name__ == "__main__":
    main()
