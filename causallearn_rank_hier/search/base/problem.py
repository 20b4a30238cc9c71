"""A search's input and settings, and the paper's three phases run on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...data.sample import Sample
from ...data.unobserved import as_flags
from ...graph.covers import NOBODY, CoverGraph, Nodes
from ...graph.knowledge import Knowledge, Rules
from ...model.likelihood import Estimate, Observed
from ...model.misfit import effective_size
from ...options import SearchOptions, declared
from ...rank.surrogates import PluggedRanks, Ranks, SampleRanks
from ...support.matrices import Floats
from ...support.progress import Progress
from ..phases.find_causal_clusters import ClusterSearch
from ..phases.forest import Forest
from ..phases.refine_clusters import refine_clusters
from ..phases.refine_edges import refine_edges
from ..score import prices
from ..score.penalty import Penalty
from ..score.scored import Scored, fit
from . import measured_moves, moves

WIDE = 40  # beyond this many columns, the likelihood phase starts from a tree
VERY_WIDE = 250  # beyond this many, even single fits take long
LENIENT_ALPHA = 0.1  # splits less and so gives larger covers, which a repair can take apart
FULL_EFFORT = 1500  # the most fits that one repair may spend
EXACT_COVARIANCE = 1e9  # a sample size from here on says that the matrix has no sampling error


@dataclass(frozen=True)
class Settings:
    """The checked options, as the search needs them."""

    alpha: float | None = None
    max_cover_size: int = declared(SearchOptions)["max_cover_size"].default
    refine: bool = True
    tolerance: float | None = None
    progress: Progress = field(default_factory=Progress)
    measured_edges: bool = True
    effort: int = FULL_EFFORT
    structure: str = "auto"


def find_clusters(ranks: Ranks, alpha: float, settings: Settings, pairs_last: bool = False) -> Forest:
    """Phases I and II."""
    relax = settings.alpha is None
    search = ClusterSearch(ranks, alpha, settings.max_cover_size, relax, pairs_last, settings.progress.tick)
    return refine_clusters(search, search.find_causal_clusters())


def three_phases(ranks: Ranks, alpha: float, settings: Settings, pairs_last: bool = False) -> CoverGraph:
    graph = refine_edges(ranks, find_clusters(ranks, alpha, settings, pairs_last), alpha)
    settings.progress.say(f"rank tests at alpha = {alpha:.2g}: {len(graph.latents)} covers")
    return graph


@dataclass(frozen=True)
class Problem:
    corr: Floats
    n: float
    settings: Settings
    own_ranks: Ranks | None = None
    error_variance: Floats | None = None  # as in `Observed`
    knowledge: Knowledge | None = None
    unobserved: NDArray[np.bool_] | None = None  # as in `Observed`
    hint: CoverGraph | None = None  # with knowledge, the graph that was found without it

    @property
    def n_columns(self) -> int:
        return len(self.corr)

    @property
    def alpha(self) -> float:
        """By default it falls with the number of tests and with `n`, so both errors vanish in the limit."""
        return self.settings.alpha or float(np.clip(0.5 / np.sqrt(self.n_columns * self.n), 1e-6, 0.01))

    @cached_property
    def observed(self) -> Observed:
        return Observed(self.corr, self.n, self.error_variance, self.unobserved)

    @property
    def disattenuated(self) -> Floats:
        return self.corr - np.diag(self.observed.error_variance)

    @cached_property
    def penalty(self) -> Penalty:
        return Penalty(self.observed, causes=self.causes)

    @cached_property
    def local_penalty(self) -> Penalty:
        """For a patch of a tree, which is judged without the rest.

        A wide graph is sure to have a large cover somewhere, so the first costs no more than any other.
        It also has many places for a thin cover, so each pays as if it were the first.
        """
        waived = {"first_extra_member": 0.0, "first_missing_neighbour": 0.0}
        thin = {"missing_neighbour": prices.FITTED["first_missing_neighbour"]}
        return Penalty(self.observed, prices.FITTED | waived | thin)

    def tolerating(self, tolerance: float) -> Problem:
        return replace(self, n=effective_size(self.n, tolerance)) if tolerance else self

    def trial(self, count: int) -> Problem:
        """On the columns that are most like the first."""
        near = np.sort(np.argsort(-np.abs(self.corr[0]).round(10), kind="stable")[:count])
        return Problem(self.corr[np.ix_(near, near)], self.n, self.settings)

    def rules(self, graph: CoverGraph) -> Rules | None:
        return self.knowledge.on(graph) if self.knowledge else None

    @property
    def causes(self) -> Nodes:
        return self.knowledge.causes if self.knowledge else NOBODY

    def ranks(self) -> Ranks:
        if self.own_ranks or self.n < EXACT_COVARIANCE:
            return self.own_ranks or SampleRanks(self.corr, self.n)
        # With no sampling error, any canonical correlation that rounding cannot explain is real.
        rounding = 100 * np.finfo(float).eps * np.linalg.inv(self.corr).diagonal().max()
        return SampleRanks(self.corr, min(1e16, rounding**-2))

    def rank_graph(self, alpha: float | None = None, pairs_last: bool = False) -> CoverGraph:
        return three_phases(self.ranks(), alpha or self.alpha, self.settings, pairs_last)

    def fit(self, graph: CoverGraph, previous: Estimate | None = None) -> Scored:
        return fit(self.observed, self.penalty, graph, previous)

    def tidied(self, graph: CoverGraph, measured_edges: bool = True) -> CoverGraph:
        """The nearest graph that has no idle latent, and agrees with the knowledge."""
        tidy, knowledge = measured_moves.tidied if measured_edges else moves.tidied, self.knowledge
        if not knowledge:
            return tidy(graph)
        for _ in graph.size:  # an edge that is dropped can leave a latent with too few neighbours
            graph = knowledge.with_clusters(graph)
            graph = tidy(graph, knowledge.on(graph).latents)
            graph = knowledge.on(knowledge.with_clusters(graph)).imposed()
            if tidy(graph, knowledge.on(graph).latents).latents == graph.latents:
                break
        return graph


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
