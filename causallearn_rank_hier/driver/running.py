"""From a sample and names to a result: the search in its own column order, and the steps around it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data import Sample
from ..data.unobserved import as_flags
from ..rank.surrogates import PluggedRanks
from ..search.base.problem import Problem, Settings, three_phases
from ..search.finish import Outcome
from ..search.knowledge.rules import Knowledge
from ..search.pipeline import search
from ..support.matrices import Floats
from .directing import RowsAtHand, directed_by_noise
from .prior import objection
from .settling import with_unobserved_pairs_settled

OWN_TEST_ALPHA = 0.005


def run(
    sample: Sample | None,
    names: Sequence[str],
    settings: Settings,
    knowledge: Knowledge | None,
    rank_test: Any,
    rows: RowsAtHand | None,
) -> tuple[Outcome, list[int], Sample | None]:
    """The outcome, the order of its columns, and the sample with any unobserved pairs filled in."""
    if sample is None:
        order = sorted(range(len(names)), key=names.__getitem__)
        alpha = settings.alpha or OWN_TEST_ALPHA
        return Outcome(three_phases(PluggedRanks(rank_test, order, None, 0), alpha, settings)), order, None
    order = canonical_order(sample.corr, names)
    knowledge = knowledge and knowledge.reordered(order)
    outcome, sample = with_unobserved_pairs_settled(
        sample, order, lambda filled: search(problem_of(filled, order, settings, knowledge, rank_test))
    )
    if knowledge and outcome.rejected:
        alert = objection(outcome.rejected, [*(names[i] for i in order), *knowledge.cluster_names])
        warnings.warn(alert, stacklevel=4)
        outcome = replace(outcome, notes=(*outcome.notes, alert))
    if rows:
        settings.progress.stage("directions")
        outcome = directed_by_noise(outcome, sample, order, rows, knowledge)
    return outcome, order, sample


def problem_of(
    sample: Sample,
    order: list[int],
    settings: Settings,
    knowledge: Knowledge | None = None,
    rank_test: Any = None,
) -> Problem:
    even = sample.attenuated()
    corr, n = even.corr[np.ix_(order, order)], even.n_effective
    ranks = None if rank_test is None else PluggedRanks(rank_test, order, corr, n)
    unobserved = as_flags(sample.unobserved, order)
    return Problem(corr, n, settings, ranks, 1 - sample.reliability[order], knowledge, unobserved)


def canonical_order(corr: Floats, names: Sequence[str]) -> list[int]:
    """An order that the correlations fix, so that ties break the same way however columns are given."""
    strength, peak = (corr**2).sum(axis=0).round(8), (corr**4).sum(axis=0).round(8)
    return sorted(range(len(corr)), key=lambda i: (-strength[i], -peak[i], names[i]))
