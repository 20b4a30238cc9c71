"""Show any name as the plain text that it is."""

import unicodedata
from collections.abc import Collection, Iterable, Sequence
from typing import Any

# Controls and separators that would break a line, and lone surrogates, which cannot be encoded.
_UNSHOWN = {"Cc", "Cs", "Zl", "Zp"}
_TURNS_TEXT_AROUND = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}
MOST_LISTED = 12
WIDTH = 100  # of running text
GAP = "   "  # between the cells of a line
MINUS = "\N{MINUS SIGN}"
ARROWS = {"->": "→", "=>": "⇒", "--": "—", "<->": "↔"}  # the summary's marks, for pictures and pages


class Text(str):
    """A string that a prompt shows as it would be printed."""

    def __repr__(self) -> str:
        return str(self)

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def one_line(name: str) -> str:
    """The name, with line breaks and other controls written as escapes."""
    return "".join(ascii(letter)[1:-1] if _is_control(letter) else letter for letter in name)


def _is_control(letter: str) -> bool:
    return unicodedata.category(letter) in _UNSHOWN or unicodedata.bidirectional(letter) in _TURNS_TEXT_AROUND


def cells(text: str) -> int:
    """The width in a terminal, where Chinese characters take two cells and accents none."""
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c))


def padded(text: str, width: int) -> str:
    return text + " " * (width - cells(text))


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The indented lines of a table."""
    widths = [max(map(cells, column)) for column in zip(*rows)]
    kept = ((padded(cell, width) for cell, width in zip(row, widths) if width) for row in rows)
    return [f"  {GAP.join(row)}".rstrip() for row in kept]


def signed(weight: float) -> str:
    return f"{round(weight, 2) + 0.0:+.2f}"


def braced(members: Iterable[str]) -> str:
    names = [one_line(name) for name in members]
    return names[0] if len(names) == 1 else "{" + ", ".join(names) + "}"


def compared(categories: Sequence[str]) -> str:
    """What a rise in a cause with these labels means."""
    return f"{categories[1]}, against {categories[0]}" if len(categories) == 2 else ", ".join(categories)


def listing(names: Iterable[Any], limit: int = 8) -> str:
    return some([repr(str(name)) for name in names], limit)


def some(items: Iterable[Any], limit: int = MOST_LISTED) -> str:
    words = list(map(str, items))
    return ", ".join(words[:limit]) + (f" and {len(words) - limit:,} more" if len(words) > limit else "")


def in_words(items: Sequence[str], most: int = 8) -> str:
    shown = [*items[: most - 1], f"{len(items) - most + 1} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def unused(name: str, taken: Collection[str]) -> str:
    return unused(f"{name}_", taken) if name in taken else name
