"""Score the surcharge for a larger cover beside scales that fit well against other values.

It should leave no larger cover in simulated studies, which have none, and cost the graphs with covers little.
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Sequence
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd
from harness import markdown, planned, positive
from joblib import Parallel, delayed
from studies import Study, studies
from suites import Case

from causallearn_rank_hier import LatentHierarchy, rank_hier
from causallearn_rank_hier.search import budget


def searched(surcharge: float, data: pd.DataFrame, causes: Sequence[str] = ()) -> LatentHierarchy:
    with patch.object(budget, "COVER_SURCHARGE", surcharge), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return rank_hier(data, causes=causes or None, show_progress=False)


def has_a_cover(study: Study, surcharge: float) -> bool:
    return any(len(cover.members) > 1 for cover in searched(surcharge, study.data, study.causes).covers)


def skeleton(case: Case, seed: int, n: int, surcharge: float) -> float:
    return case.score(searched(surcharge, case.rows(n, "survey", "gaussian", case.rng(seed))))["skeleton"]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--values", type=float, nargs="+", default=[0.0, 35.0, budget.COVER_SURCHARGE, 140.0])
    parser.add_argument("--seed", type=int, nargs="+", default=list(range(8)))
    parser.add_argument("--count", type=positive, default=40, help="studies of each kind, for each seed")
    parser.add_argument("--n-jobs", type=int, default=1)
    args = parser.parse_args(argv)
    kinds = product(("paths", "covariates"), args.seed)
    drawn = [study for kind, seed in kinds for study in studies(kind, seed, args.count)]
    runs = [plan for name in ("paper", "covers") for plan in planned(name, args.seed, 1)]
    rows, parallel = [], Parallel(args.n_jobs)
    for value in args.values:
        false = sum(parallel(delayed(has_a_cover)(study, value) for study in drawn))
        right = [
            parallel(delayed(skeleton)(case, seed, n, value) for seed, case, _ in runs) for n in (500, 2000)
        ]
        rows.append([f"{value:g}", f"{false} of {len(drawn)}", *(f"{np.mean(own):.3f}" for own in right)])
    print(markdown(["surcharge", "studies with a cover", "skeleton at 500 rows", "at 2,000"], rows))


if __name__ == "__main__":
    main()
