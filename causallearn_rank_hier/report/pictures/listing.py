"""A box that lists columns, each with its weight. Lengths are in points."""

from collections.abc import Iterable, Sequence

from ...graph.model import Model
from .canvas import Lettering
from .palette import FRAME
from .scene import PADDING, SMALL_LINE_HEIGHT, Scene, Words
from .shapes import Box
from .weights import Weights

BEFORE_WEIGHT, BETWEEN_LISTS = 4.0, 9.0


class Listing:
    def __init__(
        self,
        model: Model,
        weights: Weights,
        parents: Sequence[int],
        columns: Iterable[int],
        lettering: Lettering,
    ) -> None:
        """A column of several parents has a row for each weight."""
        self._entries: list[tuple[str, str]] = []
        for column in columns:
            name = model.label(column)
            own = {parent: weight for parent in parents if (weight := weights.edge(parent, column).weight)}
            if len(own) > 1:
                self._entries += [(f"{name} ← {model.label(a)}", weight) for a, weight in own.items()]
            else:
                self._entries.append((name, "".join(own.values())))
        self._lettering = lettering

    def tall(self, most_rows: int) -> Scene:
        """In as few lists side by side as hold it. Its one shape is centred on the origin."""
        count = -(-len(self._entries) // most_rows)
        return self._scene(-(-len(self._entries) // count))

    def wide(self, most_width: float) -> Scene:
        """In as few rows as hold it, and in lists of about one length."""
        rows = sorted({-(-len(self._entries) // count) for count in range(1, len(self._entries) + 1)})
        return self._scene(next((own for own in rows if self._width(own) <= most_width), len(self._entries)))

    def _lists(self, rows: int) -> list[list[tuple[str, str]]]:
        return [self._entries[i : i + rows] for i in range(0, len(self._entries), rows)]

    def _list_width(self, entries: list[tuple[str, str]]) -> float:
        width = self._lettering.width
        return max(
            width(name) + (BEFORE_WEIGHT + width(weight) if weight else 0.0) for name, weight in entries
        )

    def _width(self, rows: int) -> float:
        return (
            sum(self._list_width(own) + BETWEEN_LISTS for own in self._lists(rows))
            - BETWEEN_LISTS
            + 2 * PADDING
        )

    def _scene(self, rows: int) -> Scene:
        box = Box(0, 0, self._width(rows), rows * SMALL_LINE_HEIGHT + 2 * PADDING)
        scene, left = Scene([(box, FRAME)]), box.left + PADDING
        for entries in self._lists(rows):
            right = left + self._list_width(entries)
            for i, (name, weight) in enumerate(entries):
                y = box.top - PADDING - (i + 0.5) * SMALL_LINE_HEIGHT
                scene.words.append(Words(left, y, name, self._lettering, "left"))
                scene.words += [Words(right, y, weight, self._lettering, "right")] if weight else []
            left = right + BETWEEN_LISTS
        return scene
