"""A binary column is read as a cut through a continuous variable, unless it turns out to be a cause.

What a yes or a no does to another column depends on that answer alone, and not on how close it was.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..data import Sample
from ..data.preparation import from_table
from ..data.table import Table
from ..data.treatment import Treatment
from ..support.notes import Note
from .base.outcome import Outcome
from .base.problem import VERY_WIDE, Settings, canonical_order, problem_of
from .pipeline import score_without_latents


class Rereading:
    """`first` is the sample as `table` first gave it."""

    def __init__(self, table: Table, treatment: Treatment, first: Sample) -> None:
        self._table, self._treatment, self._first = table, treatment, first
        is_guessed = treatment.correlation == "auto" and treatment.declared is None
        curves = first.scale.curves if first.scale and is_guessed else {}
        self._binary = [j for j, (values, _) in curves.items() if len(values) == 2]

    def after(self, outcome: Outcome, order: list[int], sample: Sample, settings: Settings) -> Sample | None:
        """The sample to search again, if binary columns are causes or a DAG of their values does better."""
        if not (self._binary and settings.measured_edges):
            return None
        graph = outcome.graph
        if len(self._binary) > 1 and not outcome.knowledge and len(order) <= VERY_WIDE:
            whole = self._recorded(self._binary, sample)
            problem = problem_of(whole, canonical_order(whole.corr, whole.names), settings)
            is_dag = graph.causing and not graph.latents
            if is_dag or score_without_latents(problem, outcome.score) < outcome.score:
                return whole
        causing = np.intersect1d(self._binary, [order[v] for v in graph.causing]).tolist()
        return self._recorded(causing, sample) if causing else None

    def _recorded(self, columns: Collection[int], sample: Sample) -> Sample:
        names = [sample.names[j] for j in sorted(columns)]
        found, _ = from_table(self._table, replace(self._treatment, causes=[*self._treatment.causes, *names]))
        note = Note(
            "These binary columns act through their recorded values, and are not ordinal: {!n}.", names
        )
        later = sample.notes[len(self._first.notes) :]
        return replace(found, labels=sample.labels, notes=(*found.notes, note, *later))
