"""What a picture says of each edge: its weight, its colour, and how sure it is."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from ...graph.structure import Structure
from ...model.fit import Fit, implied_correlations
from ...support.matrices import Floats
from ...support.text import MINUS, typeset
from .palette import BY_NOISE, FAINT, NEGATIVE, POSITIVE, SHARED_NOISE, UNSIGNED, tint

SURE = 0.9  # the probability from which the benchmarks count a path as sure


@dataclass(frozen=True)
class Link:
    """An edge of the fitted DAG, or a pair that shares noise."""

    source: int
    target: int
    mark: str  # that of the summary
    weight: str = ""
    chance: str = ""  # only if it is doubtful

    @property
    def label(self) -> list[str]:
        return [line for line in (self.weight, self.chance) if line]

    @property
    def colour(self) -> str:
        by_sign = {"+": POSITIVE, MINUS: NEGATIVE}.get(self.weight[:1], UNSIGNED)
        colour = {"<->": SHARED_NOISE, "=>": BY_NOISE}.get(self.mark, by_sign)
        return tint(colour, FAINT) if self.chance else colour


class Weights:
    """It makes the links of a picture, and remembers them for the key."""

    def __init__(
        self, structure: Structure, fit: Fit | None, path_table: pd.DataFrame | None, nominal: Collection[str]
    ) -> None:
        self._structure, self._fit = structure, fit
        self._chances = (
            {}
            if path_table is None
            else dict(zip(zip(path_table.cause, path_table.effect), path_table.p_direct))
        )
        self._table = fit.weights.to_numpy() if fit else np.empty((0, 0))
        self._column = {name: j for j, name in enumerate(fit.weights.columns)} if fit else {}
        self.nominal = set(nominal)
        self.links: set[Link] = set()

    def edge(self, a: int, b: int, mark: str | None = None) -> Link:
        """From all members of `a` to all members of `b`."""
        link = Link(a, b, mark or self._structure.mark(a, b), self._weight(a, b), self._chance(a, b))
        self.links.add(link)
        return link

    def shared_noise(self) -> list[Link]:
        given, members = self._fit.shared_noise if self._fit else {}, self._structure.members
        links = []
        for a, b in self._structure.shared_noise:
            correlation = given.get((members(a)[0], members(b)[0]))
            links.append(Link(a, b, "<->", "" if correlation is None else typeset(correlation)))
        self.links.update(links)
        return links

    def _weight(self, a: int, b: int) -> str:
        if not self._fit:
            return ""
        structure = self._structure
        causes, effects = (structure.rows(structure.graph.parts(v)) for v in (a, b))
        block = self._table[np.ix_(effects, [self._column[structure.names[i]] for i in causes])]
        if block.size > 1:
            return f"{self._strongest(block, causes, effects):.2f}"
        return f"{block.item():.2f}" if structure.names[causes[0]] in self.nominal else typeset(block.item())

    def _strongest(self, block: Floats, causes: list[int], effects: list[int]) -> float:
        """The largest standardised weight from any mixture of the causes to any mixture of the effects.

        The members' own weights and signs change with the rotation of a cover, and this does not.
        """
        among_causes, among_effects = (self._correlations[np.ix_(own, own)] for own in (causes, effects))
        shares = np.linalg.eigvals(np.linalg.pinv(among_effects) @ block @ among_causes @ block.T)
        return float(np.sqrt(np.abs(shares).max()))

    @cached_property
    def _correlations(self) -> Floats:
        assert self._fit
        return implied_correlations(self._fit)

    def _chance(self, a: int, b: int) -> str:
        """Either way round, for the doubt about a direction is shown by the lack of an arrowhead."""
        pairs, known = product(*map(self._structure.members, (a, b))), self._chances
        own = [[known[pair] for pair in ((u, v), (v, u)) if pair in known] for u, v in pairs]
        chance = round(max((sum(both) for both in own if both), default=1.0), 2)
        return "" if chance >= SURE else f"({chance:.0%})" if chance else "(<1%)"
