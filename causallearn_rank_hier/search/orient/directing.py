"""After the search, take the rows up again to direct its open edges by non-Gaussian noise."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...data import Sample
from ...data.higher_moments import StandardRows, looks_non_gaussian
from ...data.table import Table
from ...graph.adapter import compelled_edges
from ...graph.covers import CoverGraph
from ...graph.directions import ORDINAL
from ...graph.hierarchy import Hierarchy
from ...graph.knowledge import Knowledge
from ...graph.model import Model
from ...model.fitting import final_estimate
from ...model.likelihood import Observed
from ...support.notes import Note
from ..base.outcome import Outcome
from .cumulants import CumulantTests
from .non_gaussian import with_arrows


class RowsAtHand(NamedTuple):
    table: Table
    causes: Collection[str]
    share: float = 1.0  # of the rows that count, as in the bootstrap


def directed_by_noise(
    outcome: Outcome, sample: Sample, order: list[int], rows: RowsAtHand, knowledge: Knowledge | None
) -> Outcome:
    if len(compelled_edges(outcome.graph)) == len(outcome.graph.edges):
        return outcome
    observed = Observed(sample.corr[np.ix_(order, order)], sample.n_effective)
    estimate = final_estimate(observed, outcome.graph, outcome.estimate)
    standard = StandardRows(rows.table, sample, order, rows.causes)
    tests = CumulantTests(estimate, standard, outcome.tolerance, rows.share)
    coarse = frozenset(np.flatnonzero(standard.coarse).tolist())
    graph, directions = with_arrows(outcome.graph, tests, coarse, knowledge)
    notes = list(outcome.notes)
    if any(one.verdict == ORDINAL for one in directions):
        notes.append(
            "Edges that rest on ordinal columns, or on columns with a floor or a ceiling, stay as they are: "
            "cut points make answers look non-Gaussian for no causal reason."
        )
    if not rows.table.census.is_complete:
        notes.append("Each test of a direction uses the rows in which its own columns are complete.")
    hierarchy = outcome.hierarchy and _hierarchy(outcome.hierarchy, outcome.graph, graph)
    lead = outcome.lead_of_domains if hierarchy is outcome.hierarchy else None
    return replace(
        outcome,
        graph=graph,
        hierarchy=hierarchy,
        notes=tuple(notes),
        directions=directions,
        lead_of_domains=lead,
    )


def _hierarchy(levels: Hierarchy, before: CoverGraph, after: CoverGraph) -> Hierarchy:
    """The levels stand unless an arrow points up through them."""
    if all(levels.joins_peers(*edge) for edge in set(before.edges) - set(after.edges)):
        return levels
    return Hierarchy.read_from(after, compelled_edges(after))


def hint_at_the_option(model: Model, table: Table) -> tuple[str, ...]:
    if model.open_edges and looks_non_gaussian(table):
        return (
            Note(
                "The data are clearly not Gaussian, so {non_gaussian=True} may direct edges that are left "
                "open."
            ),
        )
    return ()
