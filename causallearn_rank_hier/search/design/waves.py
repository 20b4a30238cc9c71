"""Items that were asked again. Their scales become knowledge, and the search never sees their lasting noise.

1. Find the scales in the waves' mean correlations. A wave keeps its own only if they fit it clearly better.
2. Give each pair of repeats the correlation that its scales imply, so that the search sees no shared noise.
3. Add that noise to the graph that the search finds.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import log

import numpy as np

from ...data import Sample
from ...data.unobserved import as_flags, left_free
from ...graph.covers import CoverGraph
from ...graph.extension import Edge
from ...model.misfit import effective_size, misfit
from ...support.matrices import Floats, block
from ...support.text import listing, unused
from ..base.outcome import Outcome
from ..knowledge.marks import Wave, waves_of
from ..knowledge.prior import Prior
from ..scales.factors import fit_factors
from ..scales.lines import Labels, members, renumbered
from ..scales.measurement import measure

MOST_SWEEPS, SETTLED = 30, 1e-4  # of the filling, and the change in a correlation at which it stops

Scale = list[str]


@dataclass(frozen=True)
class Repeats:
    scales: Mapping[str, Scale]  # by a name that tells the wave
    pairs: Sequence[tuple[str, str]] = ()  # the same item of a scale, in two waves
    notes: tuple[str, ...] = ()

    def hidden_in(self, sample: Sample, order: Sequence[int]) -> Sample:
        """The sample as if no noise lasted. The search counts these pairs as unobserved."""
        if not self.pairs:
            return sample
        names, labels = [sample.names[j] for j in order], np.arange(len(order))
        for scale in self.scales.values():
            own = list(map(names.index, scale))
            labels[own] = min(own)
        pairs = tuple((sample.names.index(a), sample.names.index(b)) for a, b in self.pairs)
        labels, whole, own_order = renumbered(labels), sample.corr.copy(), np.ix_(order, order)
        whole[own_order] = left_free(
            whole[own_order],
            as_flags(pairs, order),
            lambda corr: fit_factors(corr, labels).implied,
            MOST_SWEEPS,
            SETTLED,
        )
        return replace(sample, corr=whole, unobserved=(*sample.unobserved, *pairs))

    def restored(self, outcome: Outcome, sample: Sample, order: Sequence[int]) -> Outcome:
        """Of a pair that was never observed together, no shared noise can be seen."""
        node, unseen = {sample.names[j]: v for v, j in enumerate(order)}, as_flags(sample.unobserved, order)
        pairs = [
            (a, b)
            for a, b in (sorted(map(node.__getitem__, pair)) for pair in self.pairs)
            if not unseen[a, b]
        ]
        rivals = outcome.rivals and tuple(
            one._replace(graph=_sharing(one.graph, pairs)) for one in outcome.rivals
        )
        return replace(outcome, graph=_sharing(outcome.graph, pairs), rivals=rivals)


def _sharing(graph: CoverGraph, pairs: Collection[Edge]) -> CoverGraph:
    return replace(graph, shared=graph.shared.union(pair for pair in pairs if not graph.adjacent(*pair)))


def find_repeats(prior: Prior, sample: Sample, order: Sequence[int], tolerance: float | None) -> Repeats:
    """A cluster that the user knows also holds for the same items in the other waves."""
    if not (waves := waves_of(prior.marks, sample.variables)):
        return Repeats({})
    finder = _Finder(waves, prior, sample.attenuated(), order, tolerance)
    scales: dict[str, Scale] = {}
    numbers: dict[frozenset[str], int] = {}
    notes = [
        f"The waves are {listing(wave.mark for wave in waves)}. Repeats of an item in a scale share noise, "
        "and nothing causes an earlier wave."
    ]
    for wave in waves:
        found, is_own = finder.scales_of(wave)
        for items in found:
            number = numbers.setdefault(frozenset(items), len(numbers) + 1)
            scales[unused(wave.marked(f"L{number}"), {*sample.names, *scales})] = [
                wave.items[v] for v in items
            ]
        if is_own:
            notes.append(f"The wave {wave.mark!r} has scales of its own, which fit it clearly better.")
    placed = set().union(*scales.values(), *prior.clusters.values())
    return Repeats(scales, [pair for pair in _pairs(waves) if placed.issuperset(pair)], tuple(notes))


def _pairs(waves: Sequence[Wave]) -> Iterator[tuple[str, str]]:
    for first, second in combinations(waves, 2):
        yield from ((first.items[v], second.items[v]) for v in first.items if v in second.items)


class _Finder:
    def __init__(
        self,
        waves: Sequence[Wave],
        prior: Prior,
        sample: Sample,
        order: Sequence[int],
        tolerance: float | None,
    ) -> None:
        self._waves, self._sample, self._tolerance = waves, sample, tolerance
        item_of = {name: item for wave in waves for item, name in wave.items.items()}
        causing = {item_of.get(name) for name in prior.causes}
        # In the search's order, so that the order of the columns does not matter here either.
        ranked = (item_of.get(sample.names[j]) for j in order)
        self._items = [item for item in dict.fromkeys(ranked) if item is not None and item not in causing]
        self._known: list[set[str]] = []
        for cluster in sorted(prior.clusters.values(), key=lambda own: (-len(own), sorted(own))):
            self._known.append({item_of[v] for v in cluster if v in item_of}.difference(*self._known))

    def scales_of(self, wave: Wave) -> tuple[list[Scale], bool]:
        """By the names of the items; and whether the wave objects to the scales of all."""
        items = [item for item in self._items if item in wave.items]
        if len(items) < 2:
            return [], False
        own = self._correlations(wave, items)
        others = [self._correlations(other, items) for other in self._waves if other is not wave]
        mean = _mean([own, *others])
        common, alone = self._labels(mean, items), self._labels(own, items)
        is_own = self._objects(own, mean, common, alone)
        groups = members(alone if is_own else common)
        return [[items[i] for i in group] for group in groups if len(group) > 1], is_own

    def _correlations(self, wave: Wave, items: Sequence[str]) -> Floats:
        """NaN for the items that the wave lacks."""
        places = [self._sample.names.index(wave.items[v]) if v in wave.items else -1 for v in items]
        return block(np.pad(self._sample.corr, (0, 1), constant_values=np.nan), places, places)

    def _labels(self, corr: Floats, items: Sequence[str]) -> Labels:
        """An item that is in no scale has a label of its own."""
        known = [
            own for scale in self._known if len(own := [i for i, v in enumerate(items) if v in scale]) > 1
        ]
        found, labels = measure(corr, self._sample.n_effective, self._tolerance, known), np.arange(len(items))
        if found.levels:
            labels[found.placed] = len(items) + found.levels[0]
        return renumbered(labels)

    def _objects(self, own: Floats, mean: Floats, common: Labels, alone: Labels) -> bool:
        """Whether the wave's scales gain more in it than in the mean, by the code length of a partition."""
        if np.array_equal(common, alone):
            return False
        n, p, fitted = self._sample.n_effective, len(own), fit_factors(own, alone)
        gain = fit_factors(own, common).discrepancy - fitted.discrepancy
        gain -= max(fit_factors(mean, common).discrepancy - fit_factors(mean, alone).discrepancy, 0.0)
        n = effective_size(n, self._tolerance or misfit(fitted.discrepancy, fitted.df, n, p))
        return n * gain > 2 * p * log(max(alone.max() + 1, 2))


def _mean(matrices: Sequence[Floats]) -> Floats:
    """Over those that have each entry. If gaps leave that indefinite, over those that have all."""
    mean = np.nanmean(matrices, axis=0)
    if np.linalg.eigvalsh(mean)[0] >= np.linalg.eigvalsh(matrices[0])[0] / 2:
        return np.asarray(mean)
    return np.asarray(np.mean([own for own in matrices if not np.isnan(own).any()], axis=0))
