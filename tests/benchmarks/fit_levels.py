"""Score the constants of the scales and their groups against other values, on simulated questionnaires.

The merit of a result is the mean of two agreements: of each published level with the closest found one,
and of each found level with the closest published one. The second charges for levels that are invented.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence

import numpy as np
import trials
from harness import positive
from joblib import Parallel, delayed
from levels import MOST_LEVELS, agreement
from questionnaires import draw, random_design

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.search.scales.constants import FITTED, Fitted

GRID = {
    "chance_companions": [0.25, 1.0],
    "unevenness": [0.15, 0.6],
    "least_share": [0.02, 0.06],
    "facet_clarity": [0.0, 0.2],
    "facet_growth": [1.1, 1.6],
    "domain_tie": [0.15, 0.35],
    "groups_per_component": [1, 4],
}


def merits(seed: int) -> list[float]:
    questionnaire = draw(random_design(seed), seed)

    def merit(fitted: Fitted) -> float:
        with trials.scales_alone(fitted=fitted):
            levels = rank_hier(questionnaire.data, show_progress=False).levels
        levels = ([level for level in levels if len(level) > 1] or levels)[:MOST_LEVELS]  # as in a key
        table = np.array([[agreement(level, key) for level in levels] for key in questionnaire.levels])
        return (table.max(axis=1).mean() + table.max(axis=0).mean()) / 2

    return trials.merits(FITTED, GRID, merit)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=positive, default=120)
    parser.add_argument("--n-jobs", type=int)
    args = parser.parse_args(argv)
    by_set = Parallel(args.n_jobs)(delayed(merits)(seed) for seed in range(args.sets))
    print(trials.report(FITTED, GRID, by_set))


if __name__ == "__main__":
    main()
