"""Phase I, findCausalClusters: put a cover above each rank-deficient set, lowest rank first.

The paper redraws the active set from every subset of its covers, to notice when a separating set
holds a cover that is already known. Here one more test settles that for each cover: its children
are split between the two sides, and the rank stays the same only if the cover separates them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, count

from ...rank.surrogates import Question, Ranks, Surrogate, joined
from .active_set import ActiveSet, Members
from .forest import Forest, Halves, Unit, halves, total_size

Offer = tuple[int, Members]  # a child, and the covers that might be its parents

NEAREST_COVERS = 6
MANY_LEFT = 12  # variables; a search that is stuck on more may go on at a lower `alpha`


class ClusterSearch:
    """Holds what one run shares between rounds. Phase II resumes it on part of its result."""

    def __init__(
        self,
        ranks: Ranks,
        alpha: float,
        max_cover_size: int,
        relax: bool = False,
        pairs_last: bool = False,
        placed: Callable[[int], object] = lambda columns: None,
    ) -> None:
        """With `relax`, a search that is stuck on many variables goes on at a lower `alpha`.

        With `pairs_last`, a lone pair of rank 1 is first suspected of being part of a larger cover.
        """
        self.ranks, self.alpha, self.max_cover_size = ranks, alpha, max_cover_size
        self._levels = (alpha, alpha**2, alpha**4) if relax else (alpha,)
        self._pairs_last, self._placed = pairs_last, placed
        self._new_nodes = count(ranks.n_columns)
        self._halves: dict[Unit, Halves | None] = {}

    def find_causal_clusters(
        self, units: Sequence[Unit] | None = None, postponed: Collection[int] = ()
    ) -> Forest:
        """Cluster `units`, by default the columns. The set `postponed` is the last to get a cover."""
        if units is None:
            units = [Unit(i, 1, (i,)) for i in range(self.ranks.n_columns)]
        self._forest = Forest()
        waiting = [list(units)]
        while waiting:
            block = waiting.pop()
            if len(block) == 1:
                self._forest.tops.append(block)
                continue
            active = ActiveSet(self.ranks, block, self.alpha)
            blocks = active.blocks()
            if len(blocks) > 1:
                waiting += [[block[i] for i in members] for members in blocks]
            elif reduced := self._reduce(active, postponed) or (postponed and self._reduce(active, ())):
                self._placed(sum(not u.is_latent for u in block) - sum(not u.is_latent for u in reduced))
                waiting.append(reduced)
            else:
                self._forest.tops.append(self._close(active))
        return self._forest

    def _reduce(self, active: ActiveSet, postponed: Collection[int]) -> list[Unit] | None:
        """The active set after one round, or None if no rank deficiency is left."""
        for level in self._levels[: 1 if len(active.units) <= MANY_LEFT else None]:
            active.alpha = level
            for widen in (False, True)[: 1 if active.is_exhaustive(self.max_cover_size + 1) else 2]:
                if reduced := self._round(active, postponed, widen):
                    return reduced
        # A cover that is still hidden has four neighbours, besides the collider that hides it.
        active.alpha = self.alpha
        return self._set_aside_colliders(active) if len(active.units) > 4 else None

    def _round(self, active: ActiveSet, postponed: Collection[int], widen: bool) -> list[Unit] | None:
        # A set that nothing else confirms may be a bond set, so it waits for all the others.
        waiting: dict[int, dict[Members, float]] = {}
        held_back = [tuple(i for i, u in enumerate(active.units) if u.node in postponed)] if postponed else []
        for rank in range(1, self.max_cover_size + 1):
            sets = active.deficient_sets(rank, widen, held_back)
            fresh = {
                members: pvalue
                for members, pvalue in sets.items()
                if active.total - active.size(members) > rank and not any((i,) in held_back for i in members)
            }
            reduced = self._attach(active, sets, rank, held_back) or self._cover(
                active, fresh, rank, held_back
            )
            if reduced:
                return reduced
            if fresh:
                waiting[rank] = fresh
                held_back += fresh if rank > 1 else []
        # Columns that go together need a cover for certain, so they are first among the doubtful.
        for rank, sets in waiting.items():
            with_column = {m: p for m, p in sets.items() if not all(active.units[i].is_latent for i in m)}
            if reduced := self._cover(active, with_column, rank, None):
                return reduced
        for rank, sets in waiting.items():
            if reduced := self._cover(active, sets, rank, None):
                return reduced
        return None

    def halves(self, unit: Unit) -> Halves | None:
        if unit not in self._halves:
            self._halves[unit] = halves(self.ranks, unit) if unit.is_latent else None
        return self._halves[unit]

    def _separations(self, active: ActiveSet, offers: list[Offer]) -> list[float]:
        """P-values for "these parents separate this child from all the rest"; 0 if there is no test."""
        questions = [self._separation_questions(active, *offer) for offer in offers]
        answers = iter(self.ranks.pvalues([q for asked in questions for q in asked], active.alpha).round(9))
        return [min([next(answers) for _ in asked], default=0.0) for asked in questions]

    def _separation_questions(self, active: ActiveSet, child: int, parents: Members) -> list[Question]:
        rank, members = active.size(parents), (child, *parents)
        own, rest = active.units[child].surrogate, active.other_side(members)
        spare = active.total - active.size(members)
        splits = [split for i in parents if (split := self.halves(active.units[i]))]
        if len(splits) < len(parents):
            # A cover with one child merges with any other of its size: the minimal-graph operator.
            merges = len(parents) == 1 and spare > rank and active.dependent[child, parents[0]]
            return [(own + active.surrogate(parents), rest, rank)] if merges else []
        large, small = joined([s.large for s in splits]), joined([s.small for s in splits])
        missing = rank - sum(split.small_size for split in splits)
        if spare <= missing:
            return []
        # The side that gets a short half could have a low rank by itself, so each side gets it once.
        swapped = [(own + small, rest + large, rank)] if 0 < missing < active.units[child].size else []
        return [(own + large, rest + small, rank), *swapped]

    def _attach(
        self, active: ActiveSet, sets: dict[Members, float], rank: int, held_back: list[Members]
    ) -> list[Unit] | None:
        """Place variables below covers that are already known."""
        offers = []
        for members in sets:
            for child in members:
                parents = tuple(i for i in members if i != child)
                if len(parents) > 1 and active.units[child].is_latent or (child,) in held_back:
                    continue
                if active.size(parents) == rank and all(active.units[i].is_latent for i in parents):
                    offers.append((child, parents))
        pvalues = self._separations(active, offers)

        def evidence(i: int) -> tuple[bool, int, float]:
            parents = offers[i][1]
            return not self.halves(active.units[parents[0]]), len(parents), -pvalues[i]

        placed: set[int] = set()
        used: set[int] = set()
        adopted = defaultdict(list)
        for i in sorted(range(len(offers)), key=evidence):
            child, parents = offers[i]
            if pvalues[i] <= active.alpha or child in placed | used or placed.intersection(parents):
                continue
            if len(parents) == 1:
                adopted[parents[0]].append(child)
            elif adopted:
                break  # several parents are the last resort
            else:
                self._share(active, child, parents)
            placed.add(child)
            used.update(parents)
        if not placed:
            return None
        return [
            self._adopt(active, i, adopted[i]) if i in adopted else unit
            for i, unit in enumerate(active.units)
            if i not in placed
        ]

    def _share(self, active: ActiveSet, child: int, parents: Members) -> None:
        self._forest.shared.append((active.units[child], tuple(active.units[i].node for i in parents)))

    def _adopt(self, active: ActiveSet, parent: int, children: list[int]) -> Unit:
        cover = active.units[parent]
        split = self.halves(cover)
        rest = active.other_side((parent, *children))
        for child in (active.units[i] for i in children):
            if split and self._lies_inside(child, split.large, split.small + rest, cover.size, active.alpha):
                cover = self._absorb(cover, child)
            else:
                cover = self._place(cover, child, rest, active.alpha)
            if not child.is_latent:  # one more column rules out a bond set
                cover = replace(cover, unconfirmed=frozenset())
        return self._with_surrogate(cover)

    def _lies_inside(self, unit: Unit, left: Surrogate, right: Surrogate, rank: int, alpha: float) -> bool:
        """Whether `unit` is part of the cover of size `rank` that separates `left` from `right`."""
        split = self.halves(unit)
        if not split or not self._keeps_the_rank(unit, left, right, rank, alpha):
            return False
        # That shows nothing if the rank had room to spare before `unit` was on both sides.
        room = (left + split.large, right, rank - 1)
        return unit.size == rank or bool(self.ranks.pvalues([room], alpha)[0] <= alpha)

    def _keeps_the_rank(self, unit: Unit, left: Surrogate, right: Surrogate, rank: int, alpha: float) -> bool:
        """Whether the rank stays this low with half of the children of `unit` on each side."""
        split = self.halves(unit)
        if not split or unit.size > rank:
            return False
        questions = [(left + split.large, right + split.small, rank)]
        if split.small_size < rank:
            questions.append((left + split.small, right + split.large, rank))
        return bool(self.ranks.pvalues(questions, alpha).min() > alpha)

    def _absorb(self, cover: Unit, part: Unit) -> Unit:
        if part.size == cover.size and not (cover.inner and part.inner):  # one cover, found twice
            self._forest.shared[:] = [
                (unit, tuple(dict.fromkeys(cover.node if v == part.node else v for v in parents)))
                for unit, parents in self._forest.shared
            ]
            return replace(cover, children=cover.children + part.children, inner=cover.inner + part.inner)
        if part.size < cover.size - total_size(cover.inner):
            return replace(cover, inner=(*cover.inner, part))
        return replace(cover, children=(*cover.children, part))

    def _place(self, cover: Unit, child: Unit, rest: Surrogate, alpha: float) -> Unit:
        """`child` goes below the innermost part of `cover` that separates it from everything else."""
        for inner in cover.inner:
            split = self.halves(inner)
            if split:
                others = rest + tuple(v for u in cover.below if u is not inner for v in u.surrogate)
                question = (child.surrogate + split.large, split.small + others, inner.size)
                if self.ranks.pvalues([question], alpha)[0] > alpha:
                    grown = self._with_surrogate(self._place(inner, child, others, alpha))
                    return replace(cover, inner=tuple(grown if u is inner else u for u in cover.inner))
        return replace(cover, children=(*cover.children, child))

    def _with_surrogate(self, cover: Unit) -> Unit:
        return replace(cover, surrogate=self.ranks.combine([u.surrogate for u in cover.below], cover.size))

    def _cover(
        self, active: ActiveSet, sets: dict[Members, float], rank: int, held_back: list[Members] | None
    ) -> list[Unit] | None:
        """Rule 1: new covers above the best-supported clusters that do not overlap.

        Only confirmed clusters clear of the sets `held_back` get one, unless that is None.
        """
        partners: dict[int, set[int]] = defaultdict(set)
        for members in sets:
            for i in members:
                partners[i].update(members)
        clusters = [(self._grown(active, seed, sets, partners, rank), seed) for seed in sets]
        clusters.sort(key=lambda pair: (-len(pair[0]), -sets[pair[1]]))
        taken: set[int] = set()
        claimed: set[int] = set()  # may be further children of a cover made in this round
        covers: list[Unit] = []
        for cluster, seed in clusters:
            if claimed.intersection(cluster) or len(active.blocks(cluster)) > 1:
                continue
            if held_back is not None and (
                not self._is_confirmed(active, cluster, rank)
                or any(set(m) <= set(cluster) for m in held_back)
                or self._is_loop_above_narrower_cover(active, cluster, rank)
            ):
                continue
            if self._has_lower_rank(active, seed, rank) or self._known_covers_explain(active, seed, rank):
                continue
            while len(cluster) > len(seed) and not self._holds_as_a_whole(active, cluster, rank):
                cluster = cluster[:-1]
            covers.append(self._new_cover(active, cluster, rank, self._is_confirmed(active, cluster, rank)))
            taken.update(cluster)
            claimed.update(*(partners[i] for i in cluster))
        return [u for i, u in enumerate(active.units) if i not in taken] + covers if covers else None

    def _is_confirmed(self, active: ActiveSet, cluster: Members, rank: int) -> bool:
        """Whether the cluster is larger than any set of this rank has to be. Rank 1 makes no bond."""
        if rank == 1 and not (self._pairs_last and len(cluster) == 2):
            return True
        return sum(min(active.units[i].size, rank) for i in cluster) > rank + 1

    @staticmethod
    def _grown(
        active: ActiveSet, seed: Members, sets: dict[Members, float], partners: dict[int, set[int]], rank: int
    ) -> Members:
        """The seed, then each variable that can take the place of any of its members, best first."""

        def stand_in_sets(other: int) -> Iterator[Members]:
            for length in range(len(seed)):
                for kept in combinations(seed, length):
                    sizes = [active.units[i].size for i in (*kept, other)]
                    if sum(sizes) - min(sizes) <= rank < sum(sizes):
                        yield tuple(sorted((*kept, other)))

        support = {
            other: min((sets.get(members, 0.0) for members in stand_in_sets(other)), default=0.0)
            for other in sorted(set().union(*(partners[i] for i in seed)).difference(seed))
        }
        return seed + tuple(sorted((i for i in support if support[i]), key=lambda i: -support[i]))

    def _has_lower_rank(self, active: ActiveSet, seed: Members, rank: int) -> bool:
        """Covers joined to each other can have a low rank together, though none has alone."""
        if (
            rank == 1
            or len(seed) == 1
            or not all(active.units[i].is_latent for i in seed)
            or len(seed) > rank
        ):
            return False
        return self._holds_as_a_whole(active, seed, rank - 1)

    def _is_loop_above_narrower_cover(self, active: ActiveSet, cluster: Members, rank: int) -> bool:
        """Parts of a loop have a high rank, although the whole loop may meet the rest in one collider.

        That collider is found from its children, once these have their own covers.
        """
        is_latent = all(active.units[i].is_latent for i in cluster)
        is_testable = active.total - active.size(cluster) >= rank
        return rank > 1 and is_latent and is_testable and self._holds_as_a_whole(active, cluster, rank - 1)

    def _known_covers_explain(self, active: ActiveSet, seed: Members, rank: int) -> bool:
        """Whether the separating set of these covers is made of several covers that are already there."""
        if rank == 1 or not all(active.units[i].is_latent for i in seed):
            return False
        size = 0
        for i in dict.fromkeys([*seed, *active.nearest(seed[0])[: 2 * NEAREST_COVERS]]):
            unit, own = active.units[i], active.surrogate([j for j in seed if j != i])
            if own and unit.size < rank:
                rest = active.other_side({*seed, i})
                size += unit.size * self._keeps_the_rank(unit, own, rest, rank, active.alpha)
        return size >= rank

    def _holds_as_a_whole(self, active: ActiveSet, cluster: Members, rank: int) -> bool:
        question = (active.surrogate(cluster), active.other_side(cluster), rank)
        return bool(self.ranks.pvalues([question], active.alpha)[0] > active.alpha)

    def _new_cover(self, active: ActiveSet, cluster: Members, rank: int, confirmed: bool) -> Unit:
        nodes = frozenset(() if confirmed else (active.units[i].node for i in cluster))
        cover = Unit(next(self._new_nodes), rank, (), unconfirmed=nodes)
        for i in cluster:
            unit = active.units[i]
            core: list[int] = []
            for j in sorted(cluster, key=lambda j: active.units[j].size):
                if j != i and active.size(core) < rank:
                    core.append(j)
            inside = (
                core
                and unit.size < rank <= active.total - active.size((i, *core))
                and self._lies_inside(
                    unit, active.surrogate(core), active.other_side((i, *core)), rank, active.alpha
                )
            )
            cover = self._absorb(cover, unit) if inside else replace(cover, children=(*cover.children, unit))
        return self._with_surrogate(cover)

    def _set_aside_colliders(self, active: ActiveSet) -> list[Unit] | None:
        """Take out variables that several known covers separate from the rest: they hide clusters."""
        for n_parents in (2, 3, 4):
            offers = []
            for child in range(len(active.units)):
                covers = [i for i in active.nearest(child) if active.units[i].is_latent]
                covers = covers if active.closeness is None else sorted(covers[:NEAREST_COVERS])
                offers += [(child, parents) for parents in combinations(covers, n_parents)]
            pvalues = self._separations(active, offers)
            passed = sorted((active.size(o[1]), -p, o) for o, p in zip(offers, pvalues) if p > active.alpha)
            placed: set[int] = set()
            involved: set[int] = set()
            for *_, (child, parents) in passed:
                if involved.isdisjoint((child, *parents)):
                    self._share(active, child, parents)
                    placed.add(child)
                    involved.update((child, *parents))
            if placed:
                return [unit for i, unit in enumerate(active.units) if i not in placed]
        return None

    def _close(self, active: ActiveSet) -> list[Unit]:
        """What is left is too small to test. Columns that still go together need one more cover."""
        units = active.units
        columns = [unit for unit in units if not unit.is_latent]
        if len(units) == 2 and not columns:
            first, second = sorted(units, key=lambda unit: -unit.size)
            split = self.halves(first)
            if split and self._lies_inside(second, split.large, split.small, first.size, self.alpha):
                return [self._with_surrogate(self._absorb(first, second))]
        size = active.total // 2
        if len(columns) < 2 or size > self.max_cover_size or self._explained(units, columns):
            return units
        return [self._new_cover(active, tuple(range(len(units))), size, confirmed=True)]

    def _explained(self, units: list[Unit], columns: list[Unit]) -> bool:
        """Whether the covers among `units` account for every correlation between `columns`."""
        covers = [unit for unit in units if unit.is_latent]
        splits = [split for unit in covers if (split := self.halves(unit))]
        if len(splits) < len(covers):
            return False
        large = tuple(v for split in splits for v in split.large)
        small = tuple(v for split in splits for v in split.small)
        rank = total_size(covers)
        if sum(split.small_size for split in splits) < rank:
            return True  # the covers have too few children to tell
        questions = [(a.surrogate + large, b.surrogate + small, rank) for a, b in combinations(columns, 2)]
        return bool((self.ranks.pvalues(questions, self.alpha) > self.alpha).all())
