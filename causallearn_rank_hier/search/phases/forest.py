"""What the first two phases build: variables, each with the variables that were placed below it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...rank.surrogates import Ranks, Surrogate


@dataclass(frozen=True, eq=False)
class Unit:
    """A measured variable, or a cover with its pure children and the covers inside it."""

    node: int
    size: int
    surrogate: Surrogate
    children: tuple[Unit, ...] = ()
    inner: tuple[Unit, ...] = ()
    # The children that a cover was made from, if there were too few to rule out a bond set.
    unconfirmed: frozenset[int] = frozenset()

    @property
    def is_latent(self) -> bool:
        return bool(self.children)

    @property
    def below(self) -> tuple[Unit, ...]:
        return self.inner + self.children

    @cached_property
    def nodes(self) -> frozenset[int]:
        return frozenset({self.node}).union(*(unit.nodes for unit in self.below))

    def walk(self) -> Iterator[Unit]:
        stack = [self]
        while stack:
            unit = stack.pop()
            yield unit
            stack.extend(unit.below)


@dataclass
class Forest:
    """`tops` are blocks that no rank deficiency reduced further. `shared` units have several parents."""

    tops: list[list[Unit]] = field(default_factory=list)
    shared: list[tuple[Unit, tuple[int, ...]]] = field(default_factory=list)

    @property
    def roots(self) -> list[Unit]:
        return [unit for block in self.tops for unit in block] + [unit for unit, _ in self.shared]

    def walk(self) -> Iterator[Unit]:
        for root in self.roots:
            yield from root.walk()


def total_size(units: Sequence[Unit]) -> int:
    return sum(unit.size for unit in units)


@dataclass(frozen=True)
class Halves:
    """Two surrogates of one cover with independent noise. `large` has the cover's full size."""

    large: Surrogate
    small: Surrogate
    small_size: int


def halves(ranks: Ranks, unit: Unit, children: Sequence[Unit] | None = None) -> Halves | None:
    """Putting one half on each side of a test forces the cover into the separating set."""
    sides: tuple[list[Surrogate], list[Surrogate]] = ([], [])
    sizes = [0, 0]
    for inner in unit.inner:
        split = halves(ranks, inner)
        sides[0].append(split.large if split else inner.surrogate)
        sizes[0] += inner.size
        if split:
            sides[1].append(split.small)
            sizes[1] += split.small_size
    waiting = sorted(unit.children if children is None else children, key=lambda child: -child.size)
    if not waiting:
        return None
    for child in waiting:
        side = int(sizes[0] >= unit.size and (sizes[1] <= sizes[0] or child is waiting[-1] and not sides[1]))
        sides[side].append(child.surrogate)
        sizes[side] += min(child.size, unit.size)
    if not sizes[1]:
        return None
    small_size = min(sizes[1], unit.size)
    return Halves(ranks.combine(sides[0], unit.size), ranks.combine(sides[1], small_size), small_size)
