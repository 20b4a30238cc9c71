"""What a search hands on."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf

from ...graph.covers import CoverGraph
from ...graph.directions import Direction
from ...graph.hierarchy import Hierarchy
from ...model.likelihood import Estimate
from ..knowledge.rejection import Rejected
from ..knowledge.rules import Knowledge
from .rivalry import RunnerUp


@dataclass(frozen=True)
class Outcome:
    graph: CoverGraph
    tolerance: float = 0.0
    estimate: Estimate | None = None  # of this graph, or of one close to it
    hierarchy: Hierarchy | None = None  # if the graph was built from its levels
    notes: tuple[str, ...] = ()
    named: dict[int, str] = field(default_factory=dict)  # the latents of known clusters
    rejected: tuple[Rejected, ...] = ()
    directions: tuple[Direction, ...] = ()  # from non-Gaussian noise
    knowledge: Knowledge | None = None
    lead_of_domains: float | None = None  # in score, over paths alone among the same scales
    score: float = inf  # in the choice
    rivals: tuple[RunnerUp, ...] | None = None  # None if no graphs were scored
