"""The small problem above the scales: one variable for each scale, cause and single column."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from ...graph.covers import CoverGraph, Nodes
from ...graph.knowledge import Knowledge
from ...model.likelihood import Observed
from ...model.misfit import CHANCE, LEVEL, effective_size
from ...support.matrices import block
from ..base.problem import Problem
from ..scales.constants import FEWEST_IN_SCALE
from ..scales.factors import components
from ..scales.lines import Labels, members
from ..scales.measurement import Measurement
from ..scales.sums import Sums, sums_of
from .weighing import Weighing


@dataclass(frozen=True)
class ScaleSums:
    """Variable `i` of `observed` stands for `nodes[i]` of `graph`. The scales come first."""

    graph: CoverGraph  # the scales above their items, and no other edge
    nodes: list[int]
    observed: Observed
    knowledge: Knowledge | None

    @cached_property
    def groupable(self) -> Nodes:
        """The scales that a domain may stand above. One with a required path or a ban stays on top."""
        knowledge, bound = self.knowledge, set[int]()
        if knowledge:
            rules = knowledge.on(self.graph)
            bound.update(*rules.required)
            bound.update(v for v, own in rules.number.items() if own in knowledge.beyond_found_latents)
        return frozenset(i for i, v in enumerate(self.nodes) if v in self.graph.latents and v not in bound)


def constructs_of(problem: Problem, found: Measurement, weighing: Weighing) -> ScaleSums | None:
    """None if there is nothing to join."""
    p, knowledge = problem.n_columns, problem.knowledge
    scales = [found.placed[own] for own in members(found.levels[0])] if found.levels else []
    if knowledge and knowledge.clusters and problem.settings.measured_edges:
        # Beside the user's scales, two columns that go together are likelier a mediator and its outcome.
        scales = [own for own in scales if len(own) > FEWEST_IN_SCALE or frozenset(own) in knowledge.clusters]
    singles = _related_columns(problem, scales, found.tolerance) if problem.settings.measured_edges else []
    if not scales and not singles:
        return None
    bar = weighing.cross_loading / effective_size(problem.n, found.tolerance)
    sums, crossing = _sums(problem, scales, singles, bar)
    if knowledge and problem.settings.measured_edges:
        # A column that the user left out of a cluster is a variable itself, unless it is a pure item.
        listed = frozenset().union(*knowledge.clusters)
        guests = [int(v) for own in scales if listed.intersection(own) for v in own if v not in listed]
        if own_variables := crossing.intersection(guests) | _barred(knowledge, scales):
            scales = [np.setdiff1d(own, sorted(own_variables)) for own in scales]
            singles = sorted(own_variables.union(singles))
            sums, _ = _sums(problem, scales, singles, bar)
    latents = list(range(p, p + len(scales)))
    edges = [(latent, int(item)) for latent, own in zip(latents, scales) for item in own]
    # Misfit reaches a sum's correlations through the noise of its items.
    error = (
        weighing.residual_spread * found.tolerance * float(sums.error_variance[: len(scales)].mean())
        if scales
        else 0.0
    )
    observed = Observed(sums.corr, effective_size(problem.n, error or found.tolerance), sums.error_variance)
    graph = CoverGraph.of(p, dict.fromkeys(latents, 1), edges)
    return ScaleSums(graph, latents + singles, observed, knowledge)


def _barred(knowledge: Knowledge, scales: list[Labels]) -> set[int]:
    """The columns that were found with a known cluster whose latent may not cause them."""
    homes = {knowledge.n_columns + i: min(cluster) for i, cluster in enumerate(knowledge.clusters)}
    found = ((latent, own) for latent, item in homes.items() for own in scales if item in own)
    return {int(v) for latent, own in found for v in own if knowledge.forbidden[latent, v]}


def _sums(problem: Problem, scales: list[Labels], singles: list[int], bar: float) -> tuple[Sums, set[int]]:
    """And the columns that have a second loading."""
    columns, labels = _labelled(scales, singles)
    corr = block(problem.corr, columns, columns)
    sums = sums_of(corr, labels, bar, problem.observed.error_variance[columns])
    return sums, set(columns[sums.crossing != 0].tolist())


def _labelled(scales: list[Labels], singles: list[int]) -> tuple[Labels, Labels]:
    groups = [*scales, *np.array(singles, np.intp)[:, None]]
    return np.concatenate(groups), np.repeat(np.arange(len(groups)), [len(own) for own in groups])


def _related_columns(problem: Problem, scales: list[Labels], tolerance: float) -> list[int]:
    """Those outside the scales that go with anything by more than chance and misfit, or that are named."""
    loose = sorted(set(range(problem.n_columns)).difference(*scales))
    if not loose:
        return []
    columns, labels = _labelled(scales, loose)
    corr = block(problem.corr, columns, columns)
    weights = components(corr, labels)
    closest = np.square(weights.T @ corr @ weights - np.eye(labels.max() + 1)).max(axis=0)[len(scales) :]
    bar = max(chdtri(1, LEVEL / (len(loose) * (labels.max() + 1))) / problem.n, CHANCE * tolerance**2)
    knowledge = problem.knowledge
    named = knowledge.causes.union(*knowledge.required) if knowledge else frozenset()
    return [v for v, shared in zip(loose, closest) if shared > bar or v in named]
