"""How honest a result is about its own doubt. Each command prints a Markdown table.

`paths` scores `paths` and `effect` on simulated studies, over all ordered pairs of true constructs and
causes. `skill` is 1 less the squared error of `p_direct`, over that of the base rate. `calibration` is 1 less
the largest gap between `p_direct` and the share of true edges, over five bins. `sure` is that share from 0.9
on. `coverage` is how often the interval holds a total effect that is not 0, and `sharpness` is 1 less its
mean width. A construct that was not found has no edge and no interval. `--vary` tries other constants.

`rivals` counts the runs on the core suites that report no rival, and `speed` times `paths`.
"""

from __future__ import annotations

import argparse
import copy
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations, product
from time import perf_counter
from unittest.mock import patch

import networkx as nx
import numpy as np
import pandas as pd
from harness import machine, markdown, planned, positive
from scipy.optimize import linear_sum_assignment
from studies import HABITS, Study, studies
from suites import CORE, measurement_model

from causallearn_rank_hier import LatentHierarchy, rank_hier
from causallearn_rank_hier.effects.constants import AVERAGING
from causallearn_rank_hier.evaluation import simulate

FIGURES = ["skill", "calibration", "sure", "coverage", "sharpness"]
GRID = {
    "residual_spread": [2.0, 5.0],
    "fewest_rows": [10.0, 30.0],
    "parents": [1.0, 3.0],
    "lead": [4.0, 16.0],
}
BINS, FEWEST_IN_BIN, SURE = 5, 50, 0.9
LEAST_LIKENESS = 0.5  # the correlation of a latent's scores with the construct that it stands for


def counterparts(cg: LatentHierarchy, study: Study) -> dict[str, tuple[str, float]]:
    """The single latent that stands for each construct, and its sign."""
    truth, mixed = (
        study.values.drop(columns=study.causes),
        {v for c in cg.covers if len(c.members) > 1 for v in c.members},
    )
    scores = cg.scores(study.data).drop(columns=list(mixed))
    corr = np.corrcoef(truth.T, scores.T)[: truth.shape[1], truth.shape[1] :]
    pairs = [(i, j) for i, j in zip(*linear_sum_assignment(-abs(corr))) if abs(corr[i, j]) > LEAST_LIKENESS]
    found = {truth.columns[i]: (scores.columns[j], np.sign(corr[i, j])) for i, j in pairs}
    return found | {cause: (cause, 1.0) for cause in study.causes}


def pairs_of(cg: LatentHierarchy, study: Study) -> Iterator[dict[str, float]]:
    names, found = list(study.values), counterparts(cg, study)
    total = np.linalg.inv(np.eye(len(names)) - nx.to_numpy_array(study.dag, names))
    chances = cg.paths.set_index(["cause", "effect"]).p_direct
    for (i, a), (j, b) in permutations(enumerate(names), 2):
        row = {
            "is_edge": study.dag.has_edge(a, b),
            "acts": nx.has_path(study.dag, a, b),
            "p": 0.0,
            "held": False,
        }
        if a in found and b in found:
            (cause, first), (effect, second) = found[a], found[b]
            own = cg.effect(cause, effect)
            row["p"], row["width"] = chances.get((cause, effect), 0.0), own.high - own.low
            row["held"] = own.low <= first * second * total[i, j] <= own.high
        if b not in study.causes:
            yield row


def figures(pairs: pd.DataFrame) -> list[float]:
    bins = pairs.groupby((pairs.p * BINS).astype(int).clip(upper=BINS - 1))
    gaps = (bins.p.mean() - bins.is_edge.mean()).abs()[bins.size() >= FEWEST_IN_BIN]
    skill = 1 - ((pairs.p - pairs.is_edge) ** 2).mean() / pairs.is_edge.var(ddof=0)
    return [
        skill,
        1 - gaps.max(),
        pairs.is_edge[pairs.p >= SURE].mean(),
        pairs.held[pairs.acts].mean(),
        1 - pairs.width.mean(),
    ]


def of_paths(args: argparse.Namespace) -> str:
    changes, rows = [{}, *({name: v} for name in GRID for v in GRID[name] if args.vary)], []
    for habits in args.habits:
        drawn = [
            study
            for kind, seed in product(("paths", "covariates"), args.seed)
            for study in studies(kind, seed, args.count, HABITS[habits])
        ]
        results = [rank_hier(study.data, causes=study.causes or None, show_progress=False) for study in drawn]
        for change in changes:
            with patch("causallearn_rank_hier.effects.average.AVERAGING", replace(AVERAGING, **change)):
                pairs = [row for cg, study in zip(results, drawn) for row in pairs_of(copy.copy(cg), study)]
            rows.append([habits, change or "committed", *(f"{v:.3f}" for v in figures(pd.DataFrame(pairs)))])
    return markdown(["studies", "constants", *FIGURES], rows)


def of_rivals(args: argparse.Namespace) -> str:
    runs = []
    for seed, case, draw in (plan for name in CORE for plan in planned(name, args.seed, args.draws)):
        cg = rank_hier(case.rows(2000, "survey", "gaussian", case.rng(seed, draw)), show_progress=False)
        runs.append({"rival": "some" if cg.rivals else "none", "skeleton": case.score(cg)["skeleton"]})
    groups = pd.DataFrame(runs).groupby("rival").skeleton
    rows = [[kind, len(own), f"{len(own) / len(runs):.2f}", f"{own.mean():.2f}"] for kind, own in groups]
    return markdown(["rivals", "runs", "share", "right skeleton"], rows)


def of_speed(args: argparse.Namespace) -> str:
    rows = []
    for count in args.constructs:
        seconds = []
        for seed in args.seed:
            dag = measurement_model(seed, count, (5, 5))
            scales = {
                v: [u for u in dag[v] if not dag.nodes[u]["latent"]] for v in dag if dag.nodes[v]["latent"]
            }
            data = simulate(dag, 2000, weights="survey", random_state=seed)
            cg = rank_hier(data, known_clusters=scales, structure="paths", show_progress=False)
            started, _ = perf_counter(), cg.paths
            seconds.append(perf_counter() - started)
        rows.append([count, f"{np.mean(seconds):.2f}", f"{max(seconds):.2f}"])
    return markdown(["constructs", "mean s", "most s"], rows)


def main(argv: Sequence[str] | None = None) -> None:
    commands = {"paths": of_paths, "rivals": of_rivals, "speed": of_speed}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("command", choices=commands)
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--habits", nargs="+", choices=HABITS, default=["usual"])
    parser.add_argument("--count", type=positive, default=60, help="studies of each kind, for each seed")
    parser.add_argument("--vary", action="store_true", help="a row for each other value of a constant")
    parser.add_argument("--draws", type=positive, default=2, help="of each core graph, for each seed")
    parser.add_argument("--constructs", type=positive, nargs="+", default=[10, 40, 60])
    args = parser.parse_args(argv)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        print(machine(), commands[args.command](args), sep="\n\n")


if __name__ == "__main__":
    main()
