"""The graph between constructs on simulated studies, beside `pc` on the sums of the true scales.

`skeleton` is the share of studies with every edge between constructs and causes right, and `f1` is over
those edges. `recall` is the share of the arrowheads that the data could show which are found, and `precision`
the share of the drawn ones that are true. Arrows from a known cause do not count. `contest` has the rules.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from functools import partial
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
from causallearn.search.ConstraintBased.PC import pc
from contest import TALLY, limited, standings
from harness import machine, markdown, mean_and_spread, positive
from studies import HABITS, KINDS, Study, studies
from threadpoolctl import threadpool_limits

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation.graphs import as_digraph, build, latents, measured
from causallearn_rank_hier.evaluation.matching import align
from causallearn_rank_hier.evaluation.operators import _reversible_edges

TIME_LIMIT, PC_ALPHA = 60.0, 0.01
COUNTS = ["skeleton", "f1", "due", "met", "drawn", "true"]


def search(study: Study, told: bool = False, **options: object) -> nx.DiGraph:
    known = {"causes": study.causes or None, "known_clusters": study.scales if told else None}
    return as_digraph(rank_hier(study.data, show_progress=False, **known, **options))


def pc_on_sums(study: Study) -> nx.DiGraph:
    items = (study.data - study.data.mean()) / study.data.std()
    sums = items[study.causes].assign(
        **{v: items[own] @ np.sign(items[own].corr().iloc[0]) for v, own in study.scales.items()}
    )
    found = as_digraph(pc(sums.to_numpy(), PC_ALPHA, node_names=list(sums), show_progress=False))
    loadings = [(v, item) for v, own in study.scales.items() for item in own]
    return build(study.data, study.scales, [*found.edges, *loadings])


METHODS = {"rank_hier": search, "known_clusters": partial(search, told=True), "pc_on_sums": pc_on_sums}


def expected(study: Study) -> nx.DiGraph:
    """The true graph's class, given that nothing causes a known cause. Two made-up parents settle that."""
    anchored = nx.DiGraph(study.dag.edges)
    anchored.add_edges_from((f"{side} {v}", v) for v in study.causes for side in ("left", "right"))
    back = [(b, a) for a, b in _reversible_edges(anchored) if b in latents(study.dag)]
    return build(measured(study.dag), latents(study.dag), [*study.dag.edges, *back])


def counts(found: nx.DiGraph, study: Study) -> dict[str, float]:
    truth = expected(study)
    nodes, aligned = measured(truth) + latents(truth), align(found, truth)
    spare = len(aligned.found) - len(nodes)
    causal = np.pad(nx.to_numpy_array(study.dag, nodes, dtype=bool), (0, spare))
    is_latent = np.arange(len(causal)) >= aligned.n_measured
    is_inner = is_latent | np.pad(np.isin(nodes, study.causes), (0, spare))
    ours, theirs = (arcs & np.outer(is_inner, is_inner) for arcs in (aligned.found, aligned.truth))
    edges, true_edges = ours | ours.T, theirs | theirs.T
    arrows, due = (arcs & ~arcs.T & is_latent[:, None] for arcs in (ours, theirs))
    f1 = 2 * (edges & true_edges).sum() / (edges.sum() + true_edges.sum())
    found_arrows = (due, arrows & due, arrows, arrows & causal)
    return dict(zip(COUNTS, map(float, [f1 == 1, f1, *(own.sum() for own in found_arrows)])))


def run(method: str, study: Study) -> dict[str, object]:
    with threadpool_limits(1):
        found, seconds, status = limited(partial(METHODS[method], study), TIME_LIMIT)
    record = {"method": method, "status": status, "seconds": seconds}
    return record | ({} if found is None else counts(found, study))


def figures(runs: pd.DataFrame) -> list[str]:
    sums = runs[COUNTS].sum()
    shares = [f"{sums[a] / sums[b]:.2f}" if sums[b] else "" for a, b in (("met", "due"), ("true", "drawn"))]
    return [*(mean_and_spread(runs, v) for v in COUNTS[:2]), *shares]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--habits", nargs="+", choices=HABITS, default=["usual"])
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--count", type=positive, default=20, help="studies of each kind, for each seed")
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--by-kind", action="store_true", help="a row for each kind of study")
    args = parser.parse_args(argv)
    runs = pd.DataFrame(
        {"studies": kind if args.by_kind else habits, "seed": seed, "table": f"{habits} {kind} {seed} {i}"}
        | run(method, study)
        for habits, kind, seed in product(args.habits, args.kinds, args.seed)
        for i, study in enumerate(studies(kind, seed, args.count, HABITS[habits]))
        for method in args.methods
    )
    groups = runs.groupby("studies", sort=False)
    rows = [[name, *row] for name, own in groups for row in standings(own, figures, "rank_hier")]
    header = ["studies", *TALLY, "skeleton", "f1", "recall", "precision"]
    print(machine(), markdown(header, rows), sep="\n\n")


if __name__ == "__main__":
    main()
