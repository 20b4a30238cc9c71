"""How many edges between latents get the right arrow from non-Gaussian noise, beside GIN. Prints a table.

`contest` has the rules. A true latent is matched to the found one that is adjacent to most of its columns
or, if it has none, to most of its neighbours' matches. An edge is `right` if a directed path leads that way
between the matches, and `wrong` if one leads the other way. With several seeds, the standard deviation
between them follows each mean.
"""

from __future__ import annotations

import argparse
from collections import Counter
from functools import partial
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
from contest import TALLY, Contest, means, standings
from harness import markdown, planned, positive, suite_name
from suites import NOISES

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation.graphs import as_digraph, latents
from causallearn_rank_hier.evaluation.methods import METHODS


def with_option(data):
    return rank_hier(data, non_gaussian=True, show_progress=False).G


COLUMNS = ["right", "wrong"]
SEARCHES = {"default": METHODS["rank_hier"], "non_gaussian": with_option, "gin": METHODS["gin"]}


def matches(found: nx.DiGraph, truth: nx.DiGraph) -> dict[str, str]:
    hidden, true = set(latents(found)), latents(truth)
    match = {v: v for v in truth if v not in true}
    for latent in sorted(true, key=lambda v: -sum(child not in true for child in truth[v])):
        near = [v for v in truth[latent] if v not in true] or list(nx.all_neighbors(truth, latent))
        around = (set(nx.all_neighbors(found, match[v])) for v in near if match.get(v) in found)
        votes = Counter(v for own in around for v in sorted(own & hidden) if v not in match.values())
        if votes:
            match[latent] = votes.most_common(1)[0][0]
    return match


def shares(found: nx.DiGraph, truth: nx.DiGraph) -> tuple[float, float]:
    match, true = matches(found, truth), latents(truth)
    arrows = nx.DiGraph((a, b) for a, b in found.edges if not found.has_edge(b, a))
    edges = [(match.get(a), match.get(b)) for a, b in truth.edges if a in true and b in true]
    leads = [[a in arrows and b in nx.descendants(arrows, a) for a, b in (e, e[::-1])] for e in edges]
    return tuple(np.mean(leads, axis=0))


def scores(truth: nx.DiGraph, found: object) -> dict[str, float]:
    return dict(zip(COLUMNS, shares(as_digraph(found), truth)))


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", type=suite_name, default=["trees", "dags"])
    parser.add_argument("--methods", nargs="+", choices=SEARCHES, default=["non_gaussian"])
    parser.add_argument("--noise", nargs="+", choices=NOISES, default=["skewed", "uniform", "laplace"])
    parser.add_argument("--n", type=positive, default=5000)
    parser.add_argument("--draws", type=positive, default=3, help="runs for each graph")
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--time-limit", type=positive, default=60, help="CPU seconds for one search")
    args = parser.parse_args(argv)
    rows = []
    with Contest({name: SEARCHES[name] for name in args.methods}, args.time_limit) as contest:
        for name, noise in product(args.suites, args.noise):
            runs = []
            for table, (seed, case, draw) in enumerate(planned(name, args.seed, args.draws)):
                data = case.rows(args.n, "survey", noise, case.rng(seed, draw))
                score = partial(scores, case.dag)
                runs += contest.records(data, score, graph=case.name, seed=seed, table=table)
            results = standings(pd.DataFrame(runs), means(COLUMNS), "non_gaussian")
            rows += [[name, noise, *row] for row in results]
    print(markdown(["graphs", "noise", *TALLY, *COLUMNS], rows))


if __name__ == "__main__":
    main()
