"""The paper's cross-cover test (Lemma 6) and v-structure test (Lemma 7), as rank questions."""

from collections.abc import Sequence
from dataclasses import replace

from scipy.special import chdtrc

from ...graph.covers import CoverGraph
from ...model.likelihood import Observed, maximise
from ...model.start import start
from ...rank.surrogates import Question, Ranks, Surrogate, joined
from .forest import Forest, Halves, Unit, halves, total_size

Trial = tuple[int, int, tuple[int, ...]]  # two variables, and the covers that might separate them


class CrossCover:
    def __init__(self, ranks: Ranks, forest: Forest, alpha: float) -> None:
        self.ranks, self.alpha = ranks, alpha
        self._units = {unit.node: unit for unit in forest.walk()}
        self._shared = forest.shared
        self._above = {child.node: unit for unit in self._units.values() for child in unit.children}
        for block in forest.tops:
            if len(block) == 2 and all(unit.is_latent for unit in block):
                self._above |= {block[0].node: block[1], block[1].node: block[0]}
        self._on_loops = {v for unit, parents in forest.shared if unit.is_latent for v in parents}
        self._halves: dict[tuple[int, tuple[Unit, ...]], Halves | None] = {}

    def pvalues(self, trials: Sequence[Trial], without: int = -1) -> list[float]:
        """Zero where the covers have too few children for a test. No surrogate passes through `without`."""
        questions = [self._question(a, b, given, {a, b, without, *given}) for a, b, given in trials]
        answers = iter(self.ranks.pvalues([q for q in questions if q], self.alpha).round(9).tolist())
        return [next(answers) if question else 0.0 for question in questions]

    def is_testable(self, a: int, b: int, given: tuple[int, ...]) -> bool:
        return self._question(a, b, given, {a, b, *given}) is not None

    def is_collider(self, a: int, middle: int, b: int, given: tuple[int, ...]) -> bool:
        """Whether `middle` raises the rank of the separation, whichever side it joins."""
        involved = {a, b, middle, *given}
        question, extra = self._question(a, b, given, involved), self._surrogate(middle, involved)
        if not question or not extra:
            return True  # it is not in the separating set, which is all that PC asks
        left, right, rank = question
        pvalues = self.ranks.pvalues([(left + extra, right, rank), (left, right + extra, rank)], self.alpha)
        return bool(pvalues.max() <= self.alpha)

    def have_common_cause(self, corners: Sequence[int], size: int, centre: int = -1) -> bool:
        """Whether one cover of this size can stand for a triangle of covers.

        The two have the same ranks, but above size one the cover is a smaller model, which data can
        reject. Without data the triangle stands, as the cover would break the paper's Condition 1.
        """
        involved = {centre, *corners}
        parts = [self._surrogate(v, involved) for v in corners]
        if not all(parts):
            return True
        cov = self.ranks.covariance(joined([part or () for part in parts]))
        if cov is None:
            return False
        sizes = {i: len(part or ()) for i, part in enumerate(parts)}
        star = replace(
            CoverGraph.of(3, sizes | {3: size}, [(3, i) for i in sizes]), branches=frozenset(sizes)
        )
        # A fit is not as precise as a rank test, so it cannot use all of a huge n.
        chi2 = maximise(start(Observed(cov, min(self.ranks.n, 1e12)), star), precision=0.01).chi2
        df = len(cov) * (len(cov) + 1) // 2 - star.n_parameters
        return bool(chdtrc(max(df, 1), chi2) > self.alpha)

    def _question(self, a: int, b: int, given: tuple[int, ...], involved: set[int]) -> Question | None:
        first, second = self._surrogate(a, involved), self._surrogate(b, involved)
        if not first or not second:
            return None
        sides, sizes = [first, second], [self._units[a].size, self._units[b].size]
        for node in given:
            unit = self._units[node]
            children = self._children(unit, involved, 2 * unit.size)
            if (node, children) not in self._halves:
                self._halves[node, children] = halves(self.ranks, unit, children)
            split = self._halves[node, children]
            if not split or any(inner.nodes & involved for inner in unit.inner):
                return None
            shorter = int(sizes[1] < sizes[0])
            sides[shorter] += split.large
            sizes[shorter] += unit.size
            sides[1 - shorter] += split.small
            sizes[1 - shorter] += split.small_size
        rank = sum(self._units[node].size for node in given)
        return (sides[0], sides[1], rank) if min(sizes) > rank else None

    def _surrogate(self, node: int, involved: set[int]) -> Surrogate | None:
        unit = self._units[node]
        if not unit.is_latent:
            return unit.surrogate
        parts = [u for u in unit.inner if not u.nodes & involved] + [
            *self._children(unit, involved, unit.size)
        ]
        if total_size(parts) < unit.size:
            return None
        return self.ranks.combine([part.surrogate for part in parts], unit.size)

    def _children(self, unit: Unit, involved: set[int], needed: int) -> tuple[Unit, ...]:
        """Children that reach the other variables of a test only through `unit`, if there are enough."""
        free = tuple(child for child in unit.children if not child.nodes & involved)
        tangled = self._on_loops.union(*(above for u, above in self._shared if u.node in involved))
        clean = tuple(child for child in free if not child.nodes & tangled)
        for choice in (clean, free):
            if sum(min(u.size, unit.size) for u in choice + unit.inner) >= needed:
                return choice
        # The paper's makeRoot: the cover that `unit` was placed below can serve as its child.
        above = self._above.get(unit.node)
        if above and above.node not in involved:
            involved.add(above.node)  # so that it serves only once in a test
            if rest := self._surrogate(above.node, involved):
                return (*free, Unit(above.node, above.size, rest))
        return free
