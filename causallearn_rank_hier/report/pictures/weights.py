"""What a picture says of each edge: its weight, its colour, and how sure it is."""

from dataclasses import dataclass

from ...effects.constants import SURE
from ...graph.covers import Role
from ..document import Document
from .palette import BY_NOISE, FAINT, NEGATIVE, POSITIVE, SHARED_NOISE, UNSIGNED, tint


@dataclass(frozen=True)
class Line:
    """An edge of the fitted DAG, or a pair that shares noise."""

    source: int
    target: int
    mark: str  # that of the summary
    weight: str = ""
    chance: str = ""  # only if it is doubtful
    sign: int = 0  # 0 for a weight that has none

    @property
    def label(self) -> list[str]:
        return [line for line in (self.weight, self.chance) if line]

    @property
    def colour(self) -> str:
        by_sign = {1: POSITIVE, -1: NEGATIVE, 0: UNSIGNED}[self.sign]
        colour = {"<->": SHARED_NOISE, "=>": BY_NOISE}.get(self.mark, by_sign)
        return tint(colour, FAINT) if self.chance else colour


class Weights:
    """It makes the links of a picture, and remembers them for the key."""

    def __init__(self, document: Document) -> None:
        self.document, self.links = document, set[Line]()
        self._paths = {(arc.cause, arc.effect): arc.best for arc in document.paths}

    def edge(self, a: int, b: int, mark: str | None = None) -> Line:
        """From all members of `a` to all members of `b`."""
        document, weight, sign = self.document, "", 0
        (cause, *more), (effect, *others) = map(document.model.members, (a, b))
        if document.fit and (more or others):
            weight = f"{document.strongest(a, b):.2f}"
        elif document.fit:
            weight = document.signed(
                value := self._paths.get((cause, effect), document.weight(cause, effect)), cause
            )
            sign = 0 if document.is_nominal(cause) else -1 if round(value, 2) < 0 else 1
        chance = round(document.chance(a, b), 2)
        doubt = "" if chance >= SURE else f"({chance:.0%})" if chance else "(<1%)"
        self.links.add(line := Line(a, b, mark or document.model.mark(a, b), weight, doubt, sign))
        return line

    def shared_noise(self) -> list[Line]:
        document = self.document
        lines = [
            Line(link.source, link.target, link.mark, document.signed(document.arcs(link)[0].weight))
            for link in document.model.having(Role.SHARED_NOISE)
        ]
        self.links.update(lines)
        return lines
