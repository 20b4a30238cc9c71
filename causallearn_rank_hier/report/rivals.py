"""A rival graph under the result's own names, and how it differs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from causallearn.graph.GeneralGraph import GeneralGraph
from scipy.optimize import linear_sum_assignment

from ..graph.adapter import compelled_edges, to_general_graph
from ..graph.covers import CoverGraph, Edge
from ..graph.hierarchy import Hierarchy
from ..search.base.rivalry import Met
from ..support.matrices import Floats
from .structure import Structure
from .text.plain import counted, some
from .text.recurrence import FADING

MOST_CHANGES = 4  # that are spelled out
ROUNDS = 3  # of matching; each reaches one level further up from the columns


@dataclass(frozen=True, eq=False)
class Rival:
    """Another graph that the search met, and that the data support nearly as well.

    Attributes
    ----------
    gap
        By how much it trails in score, in units of chi-square.
    difference
        How it differs from the result, in words.
    G
        Its equivalence class. A latent that the result has too keeps its name.
    """

    gap: float
    difference: str
    G: GeneralGraph = field(repr=False)


def rival_of(structure: Structure, met: Met) -> Rival:
    match = _match(structure.graph.flattened(), met.graph.flattened())
    rival = _named(structure, met.graph, match)
    changes = list(_Difference(structure, rival, match).changes()) or ["has other parents for some variable"]
    more = [f"differs in {counted(len(changes) - MOST_CHANGES, 'more way')}"] * (len(changes) > MOST_CHANGES)
    clauses = ["passes the test of exact fit"] * met.fits_exactly + changes[:MOST_CHANGES] + more
    return Rival(
        met.gap,
        f"It {'; '.join(clauses)}.",
        to_general_graph(met.graph, rival.compelled, rival.names, rival.places),
    )


def _match(ours: CoverGraph, theirs: CoverGraph) -> dict[int, int]:
    """From their nodes to ours. Latents pair off by shared neighbours, then by the columns near."""
    columns = {v: v for v in range(ours.n_measured)}
    match, shape = dict(columns), (len(theirs.latents), len(ours.latents))
    likeness = np.minimum(_profiles(theirs)[:, None], _profiles(ours)).sum(axis=2)
    for _ in range(ROUNDS):
        near = [{match.get(u) for u in theirs.neighbours(v)} for v in theirs.latents]
        shared = np.reshape(
            [len(own.intersection(ours.neighbours(v))) for own in near for v in ours.latents], shape
        )
        pairs = zip(*linear_sum_assignment((shared + likeness).round(9), maximize=True))
        match = columns | {theirs.latents[i]: ours.latents[j] for i, j in pairs if shared[i, j]}
    return match


def _profiles(graph: CoverGraph) -> Floats:
    profiles = np.zeros((len(graph.latents), graph.n_measured))
    for row, latent in zip(profiles, graph.latents):
        for node, steps in graph.distances(latent).items():
            if node < graph.n_measured:
                row[node] = FADING**steps
    return profiles / np.maximum(profiles.sum(axis=1, keepdims=True), 1e-300)


def _named(structure: Structure, graph: CoverGraph, match: dict[int, int]) -> Structure:
    p, taken = graph.n_measured, set(structure.names)
    names, places = list(structure.names[:p]), {v: structure.places[v] for v in range(p)}
    fresh = (name for i in count(len(taken) - p + 1) if (name := f"L{i}") not in taken)
    for cover in graph.flattened().order:
        kept = iter(structure.members(match[cover]) if cover in match else ())
        for part in graph.parts(cover):
            places[part] = range(len(names), len(names) + graph.size[part])
            names += [next(kept, None) or next(fresh) for _ in places[part]]
    return Structure(graph, names, places, Hierarchy.read_from(graph, compelled_edges(graph)))


class _Difference:
    """Edges go by our nodes. A latent that only the rival has gets a negative number."""

    def __init__(self, ours: Structure, theirs: Structure, match: dict[int, int]) -> None:
        self._ours, self._theirs = ours, theirs
        self._node = {v: match.get(v, -v) for v in theirs.graph.flattened().size}
        self._label = {own: theirs.label(v) for v, own in self._node.items()}
        self._label |= {v: ours.label(v) for v in ours.graph.flattened().size}
        self._before, self._after = _marks(ours, {v: v for v in self._label}), _marks(theirs, self._node)

    def changes(self) -> Iterator[str]:
        yield from self._of_latents()
        is_kept = set(self._node.values()).intersection(self._ours.graph.size).__contains__
        lost, gained = (
            [edge for edge in sorted(own) if edge not in other]
            for own, other in ((self._before, self._after), (self._after, self._before))
        )
        # An item that a further latent takes over has been spoken of.
        adopted = {b for a, b in gained if a < 0 and b in self._ours.graph.leaves}
        lost = [edge for edge in lost if all(map(is_kept, edge)) and adopted.isdisjoint(edge)]
        gained = [edge for edge in gained if min(edge) >= 0]
        moves: dict[tuple[int | None, int], list[int]] = {}
        for column, new in [(a, b) for a, b in gained if a < self._ours.graph.n_measured <= b]:
            old = [
                b
                for a, b in self._before
                if a == column and (a, b) not in self._after and self._ours.is_latent(b)
            ]
            if old and self._after[column, new][0] == new:
                moves.setdefault((old[0] if is_kept(old[0]) else None, new), []).append(column)
                lost, gained = (
                    [edge for edge in lost if edge != (column, old[0])],
                    [e for e in gained if e != (column, new)],
                )
        for (was, new), columns in moves.items():
            listed = some([self._label[v] for v in self._ours.in_order(columns)])
            yield f"puts {listed} below {self._label[new]}" + (f", not {self._label[was]}" if was else "")
        for verb, edges, marks in (("lacks", lost, self._before), ("adds", gained, self._after)):
            if edges:
                yield f"{verb} {some([self._edge(marks[edge]) for edge in edges])}"
        turned = [
            new for edge, new in sorted(self._after.items()) if not _is_same(self._before.get(edge, new), new)
        ]
        if turned and not (lost or gained or moves or adopted):
            yield f"has {some(list(map(self._edge, turned)))}"

    def _of_latents(self) -> Iterator[str]:
        ours, theirs = self._ours, self._theirs
        if absent := [ours.label(v) for v in ours.covers if v not in self._node.values()]:
            yield f"has no {some(absent)}"
        for cover in theirs.covers:
            own, label = self._node[cover], theirs.label(cover)
            if own < 0:
                near = theirs.in_order(theirs.graph.flattened().neighbours(cover))
                yield f"adds {label}, joined to {some([self._label[self._node[v]] for v in near])}"
            elif len(theirs.members(cover)) != len(ours.members(own)):
                yield f"has {label} in place of {ours.label(own)}"
            elif _inner_children(ours.graph, own) != _inner_children(theirs.graph, cover):
                yield f"has {'another' if len(theirs.graph.parts(cover)) > 1 else 'no'} cover inside {label}"

    def _edge(self, edge: tuple[int, int, str]) -> str:
        return f"{self._label[edge[0]]} {edge[2]} {self._label[edge[1]]}"


def _marks(structure: Structure, node: dict[int, int]) -> dict[Edge, tuple[int, int, str]]:
    """For each pair that is joined, lower node first: its ends as they were fitted, and its mark."""
    graph, top = structure.graph, structure.graph.outermost
    edges = [
        (node[top(a)], node[top(b)], "->" if (a, b) in structure.compelled else "--") for a, b in graph.edges
    ]
    edges += [(a, b, "<->") for a, b in structure.shared_noise]
    return {(min(a, b), max(a, b)): (a, b, mark) for a, b, mark in edges}


def _is_same(first: tuple[int, int, str], second: tuple[int, int, str]) -> bool:
    return first == second or first[2] == second[2] != "->"


def _inner_children(graph: CoverGraph, cover: int) -> list[list[int]]:
    return sorted(
        [v for v in graph.children[part] if v < graph.n_measured and cover not in graph.parents[v]]
        for part in graph.parts(cover)[:-1]
    )
