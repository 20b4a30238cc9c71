"""How often the rank test rejects true hypotheses at 0.05, in studies with weights, sites, subjects or time.

python tests/benchmarks/study_level.py [DRAWS]
"""

import contextlib
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

import designs
from designs import SCALES

from causallearn_rank_hier import RankTest

A, B, C = SCALES
# The three latents are unrelated, so the first two hypotheses are about them, and the last about the noise.
HYPOTHESES = {
    "two items": ([A[0]], [B[0]], 0),
    "two scales": (A, C, 0),
    "one latent": (A[:2], [*A[2:], *B, C[0]], 1),
}
STUDIES = {
    "weights": (designs.oversampled, {"weights": "wt"}),
    "4 sites": (designs.sites, {"within": "site"}),
    "250 sites": (partial(designs.sites, count=250), {"within": "site"}),
    "diary": (designs.diary, {"subject": "id"}),
    "diary without habits": (partial(designs.diary, habit=0.0), {"subject": "id"}),
    "imputations": (designs.imputations, {"subject": "id"}),
    "series": (designs.series, {"time_series": True}),
    "random walks": (partial(designs.series, memory=1.0, noise_memory=1.0), {"time_series": True}),
}


def rejected(study, is_ordinal, draws, with_option=True, seed=0):
    """The share for each of the hypotheses."""
    (simulate, options), rng, found = STUDIES[study], np.random.default_rng(seed), []
    for _ in range(draws):
        table = designs.five_point(simulate(rng)) if is_ordinal else simulate(rng)
        # An answer to a random walk can stay the same throughout, and is then refused.
        with warnings.catch_warnings(), contextlib.suppress(ValueError):
            warnings.simplefilter("ignore")
            test = RankTest(table, **options) if with_option else RankTest(table[designs.ITEMS])
            found.append([test.pvalue(*hypothesis) < 0.05 for hypothesis in HYPOTHESES.values()])
    return np.mean(found, axis=0)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    print("| Study | Continuous | Five-point | Continuous, without the option |\n| --- | --- | --- | --- |")
    for name in STUDIES:
        runs = (
            rejected(name, False, count),
            rejected(name, True, count),
            rejected(name, False, count, False),
        )
        print(
            f"| {name} |",
            " | ".join(", ".join(f"{100 * v:.0f}" for v in run) for run in runs),
            "|",
            flush=True,
        )
