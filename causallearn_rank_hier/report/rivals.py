"""A rival graph under the result's own names, and how it differs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np
from causallearn.graph.GeneralGraph import GeneralGraph
from scipy.optimize import linear_sum_assignment

from ..graph.adapter import compelled_edges
from ..graph.covers import CoverGraph, Nodes
from ..graph.extension import Edge
from ..graph.hierarchy import Hierarchy
from ..graph.model import Model, RunnerUp
from ..support.text import counted, some
from .recurrence import profiles_of

Joined = Callable[[str, str, str], str]  # writes an edge, from one end, its mark and the other end

MOST_CHANGES = 4  # that are spelled out
ROUNDS = 3  # of matching; each reaches one level further up from the columns


@dataclass(frozen=True, eq=False)
class Rival:
    """Another graph that the search met, and that the data support nearly as well.

    `LatentHierarchy.rivals` lists them, the closest first.

    Attributes
    ----------
    gap : float
        By how much it trails in score, in units of chi-square.
    difference : str
        How it differs from the result, in words.
    G : GeneralGraph
        Its equivalence class. A latent that the result has too keeps its name.

    Examples
    --------
    With few rows, paths among four scales do nearly as well as the general factor L1 above them.

    >>> from causallearn_rank_hier import rank_hier
    >>> from causallearn_rank_hier.evaluation import example_graph, simulate
    >>> data = simulate(example_graph("second_order"), 300, weights="survey", random_state=2)
    >>> closest = rank_hier(data).rivals[0]
    >>> round(closest.gap), closest.difference.split(";")[0]
    (3, 'It has no L1')
    """

    gap: float
    difference: str
    G: GeneralGraph = field(repr=False)


def rival_of(model: Model, runner_up: RunnerUp, joined: Joined = "{} {} {}".format) -> Rival:
    match = _match(model.graph.flattened(), runner_up.graph.flattened())
    rival = _named(model, runner_up.graph, match)
    changes = _Difference(model, rival, match, joined).changes() or ["has other parents for some variable"]
    clauses = ["passes the test of exact fit"] if runner_up.fits_exactly else []
    clauses += changes[:MOST_CHANGES]
    if len(changes) > MOST_CHANGES:
        clauses.append(f"differs in {counted(len(changes) - MOST_CHANGES, 'more way')}")
    return Rival(runner_up.gap, f"It {'; '.join(clauses)}.", rival.general_graph())


def _match(ours: CoverGraph, theirs: CoverGraph) -> dict[int, int]:
    """From their nodes to ours. Latents pair off by shared neighbours, then by the columns near."""
    columns = {v: v for v in range(ours.n_measured)}
    match, shape = dict(columns), (len(theirs.latents), len(ours.latents))
    likeness = np.minimum(profiles_of(theirs, theirs.latents)[:, None], profiles_of(ours, ours.latents)).sum(
        axis=2
    )
    for _ in range(ROUNDS):
        near = [{match.get(u) for u in theirs.neighbours(v)} for v in theirs.latents]
        shared = np.reshape(
            [len(own.intersection(ours.neighbours(v))) for own in near for v in ours.latents], shape
        )
        pairs = zip(*linear_sum_assignment((shared + likeness).round(9), maximize=True))
        match = columns | {theirs.latents[i]: ours.latents[j] for i, j in pairs if shared[i, j]}
    return match


def _named(model: Model, graph: CoverGraph, match: dict[int, int]) -> Model:
    p, taken = graph.n_measured, set(model.names)
    names, places = list(model.names[:p]), {v: model.places[v] for v in range(p)}
    fresh = (name for i in count(len(taken) - p + 1) if (name := f"L{i}") not in taken)
    for cover in graph.flattened().order:
        kept = iter(model.members(match[cover]) if cover in match else ())
        for part in graph.parts(cover):
            places[part] = range(len(names), len(names) + graph.size[part])
            names += [next(kept, None) or next(fresh) for _ in places[part]]
    return Model(graph, names, places, Hierarchy.read_from(graph, compelled_edges(graph)))


class _Link(NamedTuple):
    """An edge or shared noise, with its ends as they were fitted."""

    first: int
    second: int
    mark: str

    @property
    def ends(self) -> Nodes:
        return frozenset(self[:2])

    def is_like(self, other: _Link) -> bool:
        return self == other or self.mark == other.mark != "->"


class _Difference:
    """Both graphs in our numbers. Links are crossed off `_lost` and `_gained` as they are told."""

    def __init__(self, ours: Model, theirs: Model, match: dict[int, int], joined: Joined) -> None:
        self._joined = joined
        self._ours, self._theirs, own = ours, theirs, ours.graph.flattened().size
        self._node = {v: match.get(v, ours.graph.unused_node + v) for v in theirs.graph.flattened().size}
        self._label = {u: theirs.label(v) for v, u in self._node.items()} | {v: ours.label(v) for v in own}
        before, after = _links(ours, {v: v for v in own}), _links(theirs, self._node)
        self._lost = [link for ends, link in before.items() if ends not in after]
        self._gained = [link for ends, link in after.items() if ends not in before]
        self._altered = [
            (before[ends], new) for ends, new in after.items() if not before.get(ends, new).is_like(new)
        ]

    def changes(self) -> list[str]:
        told = [*self._of_latents(), *self._of_items()]
        absent = set(self._ours.covers).difference(self._node.values())
        lost = [link for link in self._lost if absent.isdisjoint(link.ends)]
        told += [
            f"{verb} {self._listed(own)}" for verb, own in (("lacks", lost), ("adds", self._gained)) if own
        ]
        # Arrowheads that come and go with other changes follow from those.
        altered = [
            new
            for old, new in self._altered
            if not told or "<->" in (old.mark, new.mark) or old.mark == new.mark
        ]
        return [*told, f"has {self._listed(altered)}"] if altered else told

    def _of_latents(self) -> Iterator[str]:
        ours, theirs = self._ours, self._theirs
        if absent := [ours.label(v) for v in ours.covers if v not in self._node.values()]:
            yield f"has no {some(absent)}"
        for cover in theirs.covers:
            own, label = self._node[cover], theirs.label(cover)
            if own not in ours.covers:
                near = [self._node[v] for v in theirs.in_order(theirs.graph.flattened().neighbours(cover))]
                items = ours.graph.leaves.intersection(near)
                self._lost = [link for link in self._lost if link.second not in items]
                self._gained = [link for link in self._gained if own not in link.ends]
                yield f"adds {label}, joined to {some([self._label[v] for v in near])}"
            elif len(theirs.members(cover)) != len(ours.members(own)):
                yield f"has {label} in place of {ours.label(own)}"
            elif _inner_children(ours.graph, own) != _inner_children(theirs.graph, cover):
                yield f"has {'another' if len(theirs.graph.parts(cover)) > 1 else 'no'} cover inside {label}"

    def _of_items(self) -> Iterator[str]:
        """The columns that leave one latent for another."""
        is_latent, moved = self._ours.is_latent, dict[Edge, list[int]]()
        left = {
            link.second: link for link in self._lost if is_latent(link.first) and not is_latent(link.second)
        }
        for link in list(self._gained):
            if is_latent(link.first) and (old := left.pop(link.second, None)):
                moved.setdefault((old.first, link.first), []).append(link.second)
                self._lost.remove(old)
                self._gained.remove(link)
        for (was, new), columns in moved.items():
            listed = some([self._label[v] for v in self._ours.in_order(columns)])
            instead = f", not {self._label[was]}" if was in self._node.values() else ""
            yield f"puts {listed} below {self._label[new]}{instead}"

    def _listed(self, links: list[_Link]) -> str:
        return some([self._joined(self._label[a], mark, self._label[b]) for a, b, mark in links])


def _links(model: Model, node: dict[int, int]) -> dict[Nodes, _Link]:
    top, compelled = model.graph.outermost, model.compelled
    links = [
        _Link(node[top(a)], node[top(b)], "->" if (a, b) in compelled else "--") for a, b in model.graph.edges
    ]
    links += [_Link(a, b, "<->") for a, b in model.shared_noise]
    return {link.ends: link for link in sorted(links, key=lambda link: sorted(link.ends))}


def _inner_children(graph: CoverGraph, cover: int) -> list[list[int]]:
    return sorted(
        [v for v in graph.children[part] if v < graph.n_measured and cover not in graph.parents[v]]
        for part in graph.parts(cover)[:-1]
    )
