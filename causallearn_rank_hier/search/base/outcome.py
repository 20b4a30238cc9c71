"""A graph on its way through the search, before it has names."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf

from ...graph.covers import CoverGraph
from ...graph.directions import Direction, shown_arrows
from ...graph.hierarchy import Hierarchy
from ...graph.knowledge import Knowledge
from ...graph.model import Model, RunnerUp
from ...graph.naming import from_the_top, names_and_places
from ...model.likelihood import Estimate
from ..knowledge.rejection import Rejected


@dataclass(frozen=True)
class Outcome:
    """The fields that a `Model` has too are explained there."""

    graph: CoverGraph
    tolerance: float = 0.0
    estimate: Estimate | None = None  # of this graph, or of one close to it
    hierarchy: Hierarchy | None = None  # if the graph was built from its levels
    notes: tuple[str, ...] = ()
    named: dict[int, str] = field(default_factory=dict)  # the latents of known clusters
    rejected: tuple[Rejected, ...] = ()
    directions: tuple[Direction, ...] = ()
    knowledge: Knowledge | None = None
    lead_of_domains: float | None = None
    score: float = inf  # in the choice
    rivals: tuple[RunnerUp, ...] | None = None

    def as_model(self, order: Sequence[int], columns: Sequence[str]) -> Model:
        graph = self.graph if self.hierarchy else from_the_top(self.graph)
        hierarchy = self.hierarchy or Hierarchy.read_from(graph, shown_arrows(graph, self.directions))
        about = self.directions, self.tolerance, self.knowledge, self.lead_of_domains, self.rivals
        names, places = names_and_places(graph, order, columns, self.named)
        return Model(graph, names, places, hierarchy, *about)
