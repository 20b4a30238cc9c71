"""Score the constants of the paths and domains against other values, on simulated studies.

The merit of a result is the mean of its `skeleton` and its `f1`, as `paths.py` gives them.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence

import trials
from harness import positive
from joblib import Parallel, delayed
from paths import counts, search
from studies import KINDS, Study, studies

from causallearn_rank_hier.search.structure.weighing import WEIGHING, Weighing

SEED = 7  # no figure is reported for it
GRID = {
    "cross_loading": [5.0, 20.0],
    "residual_spread": [1.5, 3.5],
    "path": [5.0, 9.0],
    "part": [0.0, 4.0],
    "facet": [0.0, 1.0],
    "purity": [3e-5, 3e-3],
    "density": [0.0, 4.0],
    "clarity": [5.0, 20.0],
    "usual_clarity": [0.15, 0.35],
    "prior_df": [2.0, 10.0],
    "lean": [2.0, 8.0],
}


def merits(study: Study) -> list[float]:
    def merit(weighing: Weighing) -> float:
        with trials.scales_alone(weighing=weighing):
            found = counts(search(study), study)
        return (found["skeleton"] + found["f1"]) / 2

    return trials.merits(WEIGHING, GRID, merit)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--count", type=positive, default=40, help="studies of each kind")
    parser.add_argument("--n-jobs", type=int)
    args = parser.parse_args(argv)
    drawn = (study for kind in args.kinds for study in studies(kind, SEED, args.count))
    print(trials.report(WEIGHING, GRID, Parallel(args.n_jobs)(map(delayed(merits), drawn))))


if __name__ == "__main__":
    main()
