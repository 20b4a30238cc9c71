"""Try other values of fitted constants, one at a time, on the same simulated data as the committed ones."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from harness import markdown
from threadpoolctl import threadpool_limits

from causallearn_rank_hier import finding
from causallearn_rank_hier.search import candidates, pipeline
from causallearn_rank_hier.search.structure.assembly import assemble

Grid = Mapping[str, Sequence[float]]


@contextmanager
def scales_alone(**constants: Any) -> Iterator[None]:
    """Inside, a search proposes the scales and nothing else, with these constants."""
    with (
        patch.object(candidates, "assemble", partial(assemble, **constants)),
        patch.object(pipeline, "propose", lambda _, first: list(first)),
        patch.object(finding, "_summed_up", lambda outcome, *_: outcome),
        threadpool_limits(1),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")
        yield


def merits(committed: Any, grid: Grid, merit: Callable[[Any], float]) -> list[float]:
    """For the committed values, and then for each other value in the grid."""
    others = (replace(committed, **{name: value}) for name, values in grid.items() for value in values)
    return [merit(constants) for constants in (committed, *others)]


def report(committed: Any, grid: Grid, by_set: Sequence[Sequence[float]]) -> str:
    """A value is marked "better" if it beats the committed one by more than twice the standard error."""
    table = np.array(by_set)
    gains = table[:, 1:] - table[:, :1]
    trials = [(name, value) for name, values in grid.items() for value in values]
    rows = [
        [
            name,
            getattr(committed, name),
            value,
            f"{mean:+.3f}",
            f"{error:.3f}",
            "better" * int(mean > 2 * error),
        ]
        for (name, value), mean, error in zip(
            trials, gains.mean(axis=0), gains.std(axis=0) / len(table) ** 0.5
        )
    ]
    header = ["constant", "committed", "tried", "gain", "standard error", ""]
    return f"The committed values have a merit of {table[:, 0].mean():.3f}.\n\n{markdown(header, rows)}"
