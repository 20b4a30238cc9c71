"""Count how often the parts of a result come back in the results of its resamples.

Latents have no names that last from one search to the next, so a cover is recognised by the columns
near it. Those beyond a path do not count, or a cover would change with its paths.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from ..graph.covers import CoverGraph
from ..graph.model import Model
from ..support.matrices import Floats
from ..support.text import aligned
from .document import OFTEN

FADING = 0.25  # what a column counts for with each further step away from a cover
LEAST_OVERLAP = 0.5
LEVEL_FIELDS = ["level", "group", "frequency", "overlap"]
PATH_FIELDS = ["first", "second", "in_result", "frequency", "forward", "backward"]
OTHER_FIELDS = [*PATH_FIELDS, "shared_noise"]

End = int | str  # a cover's place in its sketch, or a column's name
Marked = list[tuple[End, End, str]]


@dataclass(frozen=True)
class Sketch:
    """As much of a result as is counted, and light enough to send between processes."""

    levels: list[list[tuple[str, ...]]]
    members: list[tuple[str, ...]]  # of each outermost cover
    profiles: Floats  # a row for each cover: the share of each column in it
    edges: Marked  # between covers
    others: Marked  # the edges outside the backbone and paths to columns, with marks
    items: Marked  # the edges from covers to their items

    @property
    def clusters(self) -> list[tuple[str, ...]]:
        return self.levels[0]


def profiles_of(graph: CoverGraph, covers: Sequence[int]) -> Floats:
    """A row for each cover: the share in it of each column, by the graph's own numbers."""
    profiles = np.zeros((len(covers), graph.n_measured))
    for row, cover in zip(profiles, covers):
        for node, steps in graph.distances(cover).items():
            if node < graph.n_measured:
                row[node] = FADING**steps
    return profiles / np.maximum(profiles.sum(axis=1, keepdims=True), 1e-300)


def sketch(model: Model) -> Sketch:
    index = {cover: i for i, cover in enumerate(model.covers)}
    marks = {edge: "->" if is_directed else "--" for edge, is_directed in model.other_edges.items()}
    marks |= {path: "->" for path in model.paths if path not in marks and not model.is_latent(path[1])}
    marks |= dict.fromkeys(model.shared_noise, "<->")
    ends: dict[int, End] = {v: model.members(v)[0] for v in model.columns}
    ends.update(index)
    return Sketch(
        [[tuple(group) for group in level] for level in model.named_levels()],
        [model.members(cover) for cover in index],
        profiles_of(model.tree, model.covers)[:, model.columns],
        [
            (ends[a], ends[b], "->" if is_directed else "--")
            for (a, b), is_directed in model.cover_edges.items()
        ],
        [(ends[a], ends[b], mark) for (a, b), mark in marks.items()],
        [(ends[a], ends[b], "->") for a, b in model.tree.edges if not model.is_latent(b)],
    )


def together(names: Sequence[str], resamples: Sequence[Sketch]) -> pd.DataFrame:
    position = {name: j for j, name in enumerate(names)}
    counts = np.zeros((len(names), len(names)))
    for cluster, times in _cluster_counts(resamples).items():
        columns = [position[name] for name in cluster]
        counts[np.ix_(columns, columns)] += times
    return pd.DataFrame(counts / len(resamples), index=list(names), columns=list(names))


def clusters(full: Sketch, resamples: Sequence[Sketch]) -> pd.DataFrame:
    counts = _cluster_counts(resamples)
    rivals = [cluster for cluster, _ in counts.most_common() if cluster not in full.clusters]
    rows = [(c, c in full.clusters, counts[c] / len(resamples)) for c in [*full.clusters, *rivals]]
    return pd.DataFrame(rows, columns=["cluster", "in_result", "frequency"])


def levels(full: Sketch, resamples: Sequence[Sketch]) -> pd.DataFrame:
    """A group may come back on any level, since a resample can have a level more or fewer."""
    found = [{frozenset(group) for level in resample.levels for group in level} for resample in resamples]
    rows = []
    for number, level in enumerate(full.levels):
        for group in level:
            overlaps = np.array(
                [
                    max(len(other.intersection(group)) / len(other.union(group)) for other in groups)
                    for groups in found
                ]
            )
            rows.append((number, group, (overlaps == 1).mean(), overlaps.mean()))
    return pd.DataFrame(rows, columns=LEVEL_FIELDS)


def _cluster_counts(resamples: Sequence[Sketch]) -> Counter[tuple[str, ...]]:
    return Counter(cluster for resample in resamples for cluster in resample.clusters)


def covers_and_edges(full: Sketch, resamples: Sequence[Sketch]) -> tuple[pd.DataFrame, ...]:
    """The tables of the covers, of the edges between them, and of the other edges."""
    matched, (found, same_size) = (
        [(own, _match(full, own)) for own in resamples],
        np.zeros((2, len(full.members))),
    )
    for resample, match in matched:
        for theirs, ours in match.items():
            found[ours] += 1 / len(resamples)
            same_size[ours] += (len(resample.members[theirs]) == len(full.members[ours])) / len(resamples)
    covers = pd.DataFrame(
        {"cover": full.members, "frequency": found.round(12), "same_size": same_size.round(12)}
    )
    edges = _counted(full, full.edges, [(_renamed(own.edges, match), []) for own, match in matched])
    others = [(_renamed(own.others, match), _renamed(own.items, match)) for own, match in matched]
    edges = edges[PATH_FIELDS].rename(columns={"first": "cover", "second": "other"})
    return covers, edges, _counted(full, full.others, others)


def _counted(full: Sketch, own: Marked, resamples: Sequence[tuple[Marked, Marked]]) -> pd.DataFrame:
    """The result's `own` edges, and then those that resamples have, the commonest first.

    A column that loses all parents but one becomes an item. So a resample's second list counts too.
    """
    pairs = {frozenset((a, b)): (a, b) for a, b, _ in own}
    in_tree = {frozenset((a, b)) for a, b, _ in full.items}
    for a, b, _ in (edge for edges, _ in resamples for edge in edges if frozenset(edge[:2]) not in in_tree):
        pairs.setdefault(frozenset((a, b)), (a, b))
    counts: Counter[tuple[frozenset[End], str]] = Counter()
    for a, b, mark in (edge for edges, items in resamples for edge in edges + items):
        if (pair := frozenset((a, b))) in pairs:
            counts.update([(pair, "any"), (pair, "<-" if mark == "->" and pairs[pair] != (a, b) else mark)])
    listed = list(pairs)
    listed[len(own) :] = sorted(listed[len(own) :], key=lambda pair: -counts[pair, "any"])
    rows = [
        (
            *((end,) if isinstance(end, str) else full.members[end] for end in pairs[pair]),
            i < len(own),
            *(counts[pair, mark] / len(resamples) for mark in ("any", "->", "<-", "<->")),
        )
        for i, pair in enumerate(listed)
    ]
    return pd.DataFrame(rows, columns=OTHER_FIELDS)


def _renamed(edges: Marked, match: dict[int, int]) -> Marked:
    """Those whose ends the full result has too, as it knows them."""
    known: dict[End, End] = {end: end for edge in edges for end in edge[:2] if isinstance(end, str)}
    known.update(match.items())
    return [(known[a], known[b], mark) for a, b, mark in edges if a in known and b in known]


def _match(full: Sketch, resample: Sketch) -> dict[int, int]:
    """From the covers of the resample to those of the full data, one to one."""
    if not full.members or not resample.members:
        return {}
    overlap = np.array(
        [np.minimum(profile, full.profiles).sum(axis=1) for profile in resample.profiles]
    ).round(9)
    overlap[overlap <= LEAST_OVERLAP] = 0
    return {int(i): int(j) for i, j in zip(*linear_sum_assignment(overlap, maximize=True)) if overlap[i, j]}


def path_table(model: Model, edges: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """The paths of the result, causes first, and then the rivals that could be paths, commonest first."""
    place = {model.members(v): i for i, v in enumerate(model.path_nodes)} if model.covers else {}
    # Shared noise joins two columns too, but is no path.
    others = others.assign(frequency=others.frequency - others.shared_noise)[PATH_FIELDS]
    counts: dict[tuple[tuple[str, ...], ...], np.ndarray] = {}
    for table in (edges, others):
        for a, b, _, frequency, forward, backward in table.itertuples(index=False):
            if a in place and b in place:
                pair, arrows = ((a, b), (forward, backward))
                if place[a] > place[b]:
                    pair, arrows = (b, a), (backward, forward)
                counts[pair] = counts.get(pair, 0.0) + np.array([frequency, *arrows])
    own = [(model.members(a), model.members(b)) for a, b in model.paths]
    rivals = [pair for pair in counts if pair not in own and counts[pair][0]]
    rivals.sort(key=lambda pair: (-counts[pair][0], *map(place.get, pair)))
    unknown = np.full(3, np.nan)  # a file may have been saved without the count
    rows = [(*pair, pair in own, *counts.get(pair, unknown)) for pair in [*own, *rivals]]
    return pd.DataFrame(rows, columns=PATH_FIELDS).astype(
        {"in_result": bool} | dict.fromkeys(PATH_FIELDS[3:], float)
    )


def path_lines(model: Model, table: pd.DataFrame, shown: Callable[[Iterable[str]], str]) -> list[str]:
    marks = {(model.members(a), model.members(b)): model.mark(a, b) for a, b in model.paths}
    own, rivals = [], []
    for a, b, in_result, frequency, forward, backward in table.itertuples(index=False):
        mark = marks.get((a, b), "and")
        arrow = f"{shown(a)} {'=>' if mark == '=>' else '->'} {shown(b)}"
        cells = f"{frequency:4.0%}", f"{forward:4.0%} as {arrow}", f"{backward:4.0%} reversed"
        joined, *arrows = ("   ?", "", "") if np.isnan(frequency) else cells
        row = joined, f"{shown(a)} {mark} {shown(b)}", *arrows
        if in_result:
            own.append(row)
        elif round(frequency, 9) >= OFTEN:
            rivals.append(row)
    lines = aligned([*own, *rivals])
    if rivals:
        lines.insert(len(own), f"Paths that the result lacks, but {OFTEN:.0%} or more of the resamples have")
    return (
        ["Paths: how often the two are joined, and how often by an arrow each way", *lines] if own else lines
    )
