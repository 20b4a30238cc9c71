"""The partial ancestral graph (PAG) of a DAG's columns, in polynomial time: bookkeeping, no statistics.

The rules have the numbers of Zhang (2008). His 5 to 7 are for selection bias, which a DAG of ours lacks.
causal-learn's `dag2pag` tries every subset of the columns, and its rules 4, 9 and 10 can go wrong.
A relation is a matrix of flags, `[from, to]`.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from causallearn.graph.Endpoint import Endpoint
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphNode import GraphNode
from numpy.typing import NDArray

from ..support.matrices import Flags
from .adapter import ARROW, TAIL, general_graph
from .covers import CoverGraph
from .extension import Edge

Marks = NDArray[np.int_]  # as in causal-learn, [a, b] is the mark at a of its edge to b

CIRCLE = Endpoint.CIRCLE.value
MOST_COLUMNS = 1000  # so many take seconds, and the work grows with at least their cube


def pag_marks(graph: CoverGraph, further_shared: Iterable[Edge] = ()) -> Marks:
    """A cover can stay one node: its members have the same neighbours, and none is ever held fixed."""
    if graph.n_measured > MOST_COLUMNS:
        raise ValueError(
            f"The partial ancestral graph can be worked out for up to {MOST_COLUMNS:,} columns, and this "
            f"graph has {graph.n_measured:,}. Analyse fewer at a time."
        )
    adjacent, ancestor = _ancestral_graph(graph, [*graph.shared, *further_shared])
    apart = ~adjacent & ~np.eye(len(adjacent), dtype=bool)
    head, arrow = _arrowheads(adjacent, apart, adjacent & ~ancestor.T)
    possible = adjacent & ~head.T
    for c in np.argsort(ancestor.sum(axis=0)):  # causes first, as rule 8 builds on their tails
        while len(more := _further_parents(c, head, arrow, possible, apart)):
            arrow[more, c] = True
    return np.select([head.T, arrow, adjacent], [ARROW, TAIL, CIRCLE])


def as_pag(marks: Marks, names: Sequence[str]) -> GeneralGraph:
    """In the form that `fci` returns."""
    pag = general_graph([GraphNode(name) for name in names], [], [])
    pag.graph, pag.dpath = marks, _closure((marks == TAIL) & (marks == ARROW).T).T.astype(int)
    pag.set_pag(True)
    return pag


def _then(first: Flags, second: Flags) -> Flags:
    """A step by each relation. BLAS multiplies floats far faster than numpy does flags."""
    return first.astype(np.float32) @ second.astype(np.float32) > 0


def _spread(reached: Flags, steps: Flags, allowed: Flags | bool = True) -> Flags:
    """Each row of `reached`, after any number of steps that end at allowed nodes."""
    new = reached = reached & allowed
    while (ends := new.any(axis=0)).any():
        new = _then(new[:, ends], steps[ends]) & allowed & ~reached
        reached = reached | new
    return reached


def _closure(steps: Flags) -> Flags:
    """Any number of steps, or none."""
    reach = steps | np.eye(len(steps), dtype=bool)
    while ((further := _then(reach, reach)) != reach).any():
        reach = further
    return reach


def _ancestral_graph(graph: CoverGraph, shared: list[Edge]) -> tuple[Flags, Flags]:
    """Which columns no set of others separates, and which is an ancestor of which."""
    p, row = graph.n_measured, {v: i for i, v in enumerate(sorted(graph.size))}
    arcs = np.zeros((len(row), len(row)), dtype=bool)
    for a, b in graph.edges:
        arcs[row[a], row[b]] = True
    below = _then(_closure(arcs[p:, p:]), arcs[p:, :p])  # each latent, by way of latents alone
    causes, confounded = arcs[:p, :p] | _then(arcs[:p, p:], below), _then(below.T, below)
    for a, b in shared:
        confounded[a, b] = confounded[b, a] = True
    ancestor, into = _closure(causes), causes | confounded
    adjacent = into | into.T
    # A path of colliders joins two columns too, if each is an ancestor of one of its ends.
    inner = np.flatnonzero(causes.any(axis=1) & confounded.any(axis=1))
    among, enters, is_above = confounded[np.ix_(inner, inner)], into[:, inner], ancestor[inner].T
    for a in np.flatnonzero(enters.any(axis=1)).tolist():
        ends = np.flatnonzero(~adjacent[a])
        colliders = _spread(enters[[a]], among, is_above[a] | is_above[ends])
        adjacent[a, ends] = adjacent[ends, a] = (colliders & enters[ends]).any(axis=1)
    np.fill_diagonal(adjacent, False)
    return adjacent, ancestor


def _arrowheads(adjacent: Flags, apart: Flags, into: Flags) -> tuple[Flags, Flags]:
    """Rules 0 to 4: the edges `a *-> b`, and those of them that are `a --> b`.

    `into` has all arrowheads of the ancestral graph, which answer in place of separating sets.
    """
    head, arrow = into & _then(apart, into), np.zeros_like(into)
    while True:
        known, new = head.sum() + arrow.sum(), head
        while (reached := new.any(axis=0)).any():  # rule 1, to the end of each chain
            away = _then(new[:, reached].T, apart) & (adjacent[reached] & ~into.T[reached] & ~arrow[reached])
            new = np.zeros_like(head)
            new[reached] = away
            arrow |= new
        head |= arrow | adjacent & (_then(arrow, head) | _then(head, arrow))  # rule 2
        if head.sum() + arrow.sum() > known:
            continue  # the other two cost more
        for c in np.flatnonzero(head.any(axis=0)):
            sides, circles = np.flatnonzero(head[:, c]), np.flatnonzero(into[:, c] & ~head[:, c])
            near = (adjacent[sides] & ~head[sides])[:, circles].T
            head[circles, c] = (_then(near, apart[np.ix_(sides, sides)]) & near).any(axis=1)  # rule 3
            # Rule 4: the colliders of the paths that discriminate, and then the nodes that they decide.
            up = np.flatnonzero(arrow[:, c])
            among, first = head[np.ix_(up, up)], head[:, up][apart[c]].any(axis=0)
            last = up[_spread(first[None], among & among.T)[0]]
            decided = head[:, last].any(axis=1) & adjacent[c] & ~arrow[:, c]
            arrow[:, c] |= decided & ~into[c]
            head[:, c] |= decided & into[:, c]
            head[c] |= decided & into[c]
            head[last] |= head[:, last].T & decided & into[c]
        if head.sum() + arrow.sum() == known:
            return head, arrow


def _further_parents(c: int, head: Flags, arrow: Flags, possible: Flags, apart: Flags) -> NDArray[np.intp]:
    """Rules 8 to 10: each `a o-> c` in which `a` must be an ancestor of `c`.

    An edge `leads` to `c` if directing it would force a directed path there, one unshielded triple after
    another. That holds for walks too, so no paths are listed. Of two such edges from `a` to nodes that are
    apart, one must be directed, or `a` would be a collider.
    """
    circles = np.flatnonzero(head[:, c] & possible[:, c] & ~arrow[:, c])
    if not len(circles):
        return circles
    leads = possible & (arrow[:, c] | (np.arange(len(head)) == c))
    new, second = leads, np.arange(len(head))
    while new.any():  # `new` has a column for each of `second`
        first, used = np.flatnonzero(new.any(axis=1)), new.any(axis=0)
        new = _then(apart[second[used]].T, new[first][:, used].T) & possible[:, first] & ~leads[:, first]
        leads[:, first] |= new
        second = first
    ends = np.flatnonzero(leads[circles].any(axis=0))
    own = leads[np.ix_(circles, ends)]
    has_two = (_then(own, apart[np.ix_(ends, ends)]) & own).any(axis=1)
    return circles[has_two | (arrow[circles] & arrow[:, c]).any(axis=1)]
