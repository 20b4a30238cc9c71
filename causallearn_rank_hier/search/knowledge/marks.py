"""Which columns belong to which wave, by the marks in their names."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ...support.notes import refusal
from ...support.text import listing

_SEPARATORS = re.compile(r"[\W_]+")
# Where a mark may stand in a name, and what is left without it.
_PLACES: tuple[Callable[[str, str], str | None], ...] = (
    lambda name, mark: name.removesuffix(mark) if name.endswith(mark) else None,
    lambda name, mark: name.removeprefix(mark) if name.startswith(mark) else None,
    lambda name, mark: name.replace(mark, " ") if name.count(mark) == 1 else None,
)


class Wave(NamedTuple):
    mark: str
    items: dict[str, str]  # each column's name, by the name of its item

    def marked(self, name: str) -> str:
        """As its columns are."""
        if all(column.startswith(self.mark) for column in self.items.values()):
            return f"{self.mark}_{name}" if self.mark[-1:].isalnum() else self.mark + name
        return f"{name}_{self.mark}" if self.mark[:1].isalnum() else name + self.mark


def checked_marks(given: Any) -> list[str]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | set | frozenset)
    marks = list(map(str, given)) if is_list else []
    if not is_list or len(marks) == 1 or len(set(marks)) < len(marks):
        raise refusal(
            '{waves=} must list two marks or more, each once and the earliest first, such as ["pre_", '
            '"post_"]; not {!r}.',
            given,
        )
    return marks


def waves_of(marks: Sequence[str], names: Sequence[str]) -> list[Wave]:
    """The marks are taken to stand where they make the most items repeat."""
    if not marks:
        return []
    waves = max((_by_place(marks, names, place) for place in _PLACES), key=_n_repeats)
    if unused := [mark for mark in marks if mark and not any(mark in name for name in names)]:
        raise refusal(
            "{waves=} has marks that match no column: {}. Give a part of the names as it is written. The "
            "columns are {}.",
            listing(unused),
            listing(names),
        )
    if alone := [wave.mark for wave in waves if not _repeated(waves).intersection(wave.items)]:
        raise refusal(
            "{waves=} finds no item that the wave {!r} shares with another. Apart from the marks, an item "
            "needs the same name each time. Rename the columns, or give only their order, in {tiers=}.",
            alone[0],
        )
    return waves


def _by_place(
    marks: Sequence[str], names: Sequence[str], place: Callable[[str, str], str | None]
) -> list[Wave]:
    """The longest mark counts, so "t1" leaves the columns of "t10". An empty one takes plain repeats."""
    waves, plain = {mark: Wave(mark, {}) for mark in marks}, []
    for name in sorted(names):
        mark = max((mark for mark in marks if mark and place(name, mark) is not None), key=len, default="")
        if mark:
            _add(waves[mark], place(name, mark) or "", name)
        else:
            plain.append(name)
    items = {item for wave in waves.values() for item in wave.items}
    for name in plain if "" in waves else ():
        if _item(name) in items:
            _add(waves[""], name, name)
    return list(waves.values())


def _add(wave: Wave, rest: str, name: str) -> None:
    wave.items[name if _item(rest) in wave.items else _item(rest)] = name


def _item(rest: str) -> str:
    return _SEPARATORS.sub(" ", rest).strip()


def _repeated(waves: Sequence[Wave]) -> set[str]:
    return {
        item for item, count in Counter(item for wave in waves for item in wave.items).items() if count > 1
    }


def _n_repeats(waves: Sequence[Wave]) -> int:
    return sum(len(_repeated(waves).intersection(wave.items)) for wave in waves)
