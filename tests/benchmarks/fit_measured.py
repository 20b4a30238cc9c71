"""Score the two prices of measured edges against other values, and show what the quick cue separates.

Each price is changed alone. The graphs are those on which it can decide: a price too low turns precise
indicators into causes and edges into shared noise, and one too high turns causes into latents.
"""

from __future__ import annotations

import argparse
import warnings
from itertools import product
from unittest.mock import patch

import numpy as np
from harness import markdown, positive
from joblib import Parallel, delayed
from suites import CORE, Case, suite

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation.graphs import from_children
from causallearn_rank_hier.search.measured.starts import looks_latent_free
from causallearn_rank_hier.search.repair import score

VALUES = [0.0, 2.0, 4.0, 6.0]
# The suites and weights for each price.
SETTINGS = {
    "FIRST_MEASURED_EDGE": [("hub", "survey"), ("mixed", "survey"), ("trees", "survey"), ("trees", "paper")],
    "FIRST_SHARED_NOISE": [("plain", "survey"), ("mixed", "survey"), ("linked", "survey")],
}


def cases(name: str, seed: int) -> list[Case]:
    """In `hub`, all that departs from the paper's class is one column that causes three latents."""
    if name != "hub":
        return suite(name, seed)
    dag = from_children({"X0": "L1 L2 L3", "L1": "X1 X2 X3", "L2": "X4 X5 X6", "L3": "X7 X8 X9"})
    dag.nodes["X0"]["latent"] = False
    return [Case(f"hub_{i}", dag) for i in range(6)]


def share_right(price: str, value: float, name: str, weights: str, seeds: range, n: int) -> float:
    with patch.object(score, price, value), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = [
            case.score(rank_hier(case.rows(n, weights, "gaussian", case.rng(seed)), show_progress=False))
            for seed in seeds
            for case in cases(name, seed)
        ]
    return float(np.mean([scores["exact"] for scores in found]))


def share_cued(names: list[str], seeds: range, n: int) -> float:
    drawn = [c.rows(n, "survey", "gaussian", c.rng(s)) for s in seeds for x in names for c in suite(x, s)]
    return float(np.mean([looks_latent_free(data.corr().to_numpy(), n) for data in drawn]))


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=positive, default=5, help="each gives six graphs of a suite")
    parser.add_argument("--n", type=positive, default=2000)
    parser.add_argument("--n-jobs", type=int, default=1)
    args = parser.parse_args(argv)
    seeds = range(500, 500 + args.seeds)
    for price, settings in SETTINGS.items():
        tasks = (delayed(share_right)(price, v, *s, seeds, args.n) for v, s in product(VALUES, settings))
        shares = np.reshape(Parallel(args.n_jobs)(tasks), (len(VALUES), -1))
        rows = [[value, *(f"{x:.2f}" for x in [*row, row.mean()])] for value, row in zip(VALUES, shares)]
        print(
            markdown([f"{price} (now {getattr(score, price)})", *map(", ".join, settings), "mean"], rows),
            "\n",
        )
    plain, core = (share_cued(names, seeds, args.n) for names in (["plain"], CORE))
    print(f"Look as if they had no latent: {plain:.2f} of plain, and {core:.2f} of the core suites.")


if __name__ == "__main__":
    main()
