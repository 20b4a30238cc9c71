"""Fit the constants of the levels to simulated questionnaires, one at a time around the committed values.

The merit of a result is the mean of two agreements: of each published level with the closest found one,
and of each found level with the closest published one. The second charges for levels that are invented.
A value is marked "better" if it beats the committed one by more than twice the standard error.
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from harness import markdown, positive
from joblib import Parallel, delayed
from levels import MOST_LEVELS, agreement
from questionnaires import draw, random_design

from causallearn_rank_hier.data import prepare
from causallearn_rank_hier.search.scales.constants import FITTED
from causallearn_rank_hier.search.structure.levels import find_levels

GRID = {
    "chance_companions": [0.1, 0.25, 0.5, 1.0],
    "unevenness": [0.0, 0.15, 0.3, 0.6],
    "least_share": [0.02, 0.04, 0.06, 0.08],
    "facet_clarity": [0.0, 0.1, 0.2, 0.3],
    "domain_clarity": [0.25, 0.5, 0.75],
    "groups_per_component": [1, 2, 4],
}
TRIALS = [(name, value) for name, values in GRID.items() for value in values]


def merits(seed: int) -> list[float]:
    """On one questionnaire: for the committed values, and then for each trial."""
    questionnaire = draw(random_design(seed), seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sample = prepare(questionnaire.data).attenuated()
    settings, found = [FITTED, *(replace(FITTED, **{name: value}) for name, value in TRIALS)], {}
    for fitted in dict.fromkeys(settings):
        result = find_levels(sample.corr, sample.n_effective, None, fitted)
        levels = result.hierarchy.levels(result.graph)
        levels = [level for level in levels if len(level) > 1] or levels  # no key has a general factor
        named = [[[sample.names[v] for v in group] for group in level] for level in levels[:MOST_LEVELS]]
        table = np.array([[agreement(level, key) for level in named] for key in questionnaire.levels])
        found[fitted] = (table.max(axis=1).mean() + table.max(axis=0).mean()) / 2
    return [found[fitted] for fitted in settings]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=positive, default=120)
    parser.add_argument("--n-jobs", type=int)
    args = parser.parse_args(argv)
    table = np.array(Parallel(args.n_jobs)(delayed(merits)(seed) for seed in range(args.sets)))
    gains = table[:, 1:] - table[:, :1]
    means, errors = gains.mean(axis=0), gains.std(axis=0) / np.sqrt(args.sets)
    rows = [
        [
            name,
            value,
            f"{mean:+.3f}",
            f"{error:.3f}",
            "committed" * (getattr(FITTED, name) == value) + "better" * bool(mean > 2 * error),
        ]
        for (name, value), mean, error in zip(TRIALS, means, errors)
    ]
    print(f"The committed values have a merit of {table[:, 0].mean():.3f}.\n")
    print(markdown(["constant", "value", "gain", "standard error", ""], rows))


if __name__ == "__main__":
    main()
