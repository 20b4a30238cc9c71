"""What we tell the user about the data, the options and the result.

A `Note` keeps the variables and the options that it mentions apart from its words. So it can be worded again,
for the command or under new names, and nothing has to read a finished sentence.
"""

from __future__ import annotations

import functools
import os
import shlex
import sys
import warnings
from ast import literal_eval
from collections.abc import Iterable, Mapping, Sequence
from string import Formatter
from typing import Any

from .text import listing

# Words, ("names", names, the most shown), ("option", keyword, what follows) or ("setting", keyword, value).
Part = str | tuple[str, Any, Any]
# The codes. They are saved with a result, so their spelling is fixed.
DROP, LEFT_OUT, CHOICE = "drop a column", "left out", "choice"


class Note(str):
    """As a string, it names options by their keywords. `code` marks the kinds that a program acts on.

    Each field of the template takes the next value, as in `str.format`, unless it names an option:

    - `{!n}` is a variable or a list of them, and `{!n:4}` shows at most four.
    - `{drop=}` or `{answer_order}` is an option, and `{screen_rows=True}` or `{within=?}` one with its value.
    """

    parts: tuple[Part, ...]
    code: str

    def __new__(cls, template: str, *values: Any, code: str = "") -> Note:
        parts, left = list[Part](), iter(values)
        for words, field, spec, conversion in Formatter().parse(template):
            parts.append(words)
            if field:
                keyword, sign, value = field.partition("=")
                parts.append(
                    ("setting", keyword, next(left)) if value == "?" else ("option", keyword, sign + value)
                )
            elif conversion == "n":
                names = [given] if isinstance(given := next(left), str) else given
                parts.append(("names", list(map(str, names)), int(spec or 8)))
            elif field is not None:
                given = Formatter().convert_field(next(left), conversion)
                parts += given.parts if isinstance(given, Note) else [format(given, spec or "")]
        return cls.of(parts, code)

    @classmethod
    def of(cls, parts: Iterable[Part], code: str = "") -> Note:
        parts = tuple(filter(None, parts))
        note = str.__new__(cls, "".join(map(_for_python, parts)))
        note.parts, note.code = parts, code
        return note

    @property
    def names(self) -> list[str]:
        return [name for own in self.parts if isinstance(own, tuple) and own[0] == "names" for name in own[1]]

    def __reduce__(self) -> tuple[Any, ...]:
        return Note.of, (self.parts, self.code)


def as_note(text: str) -> Note:
    return text if isinstance(text, Note) else Note.of([text])


def option(keyword: str, sign: str = "=") -> Note:
    return Note.of([("option", keyword, sign)])


def setting(keyword: str, value: Any) -> Note:
    return Note.of([("setting", keyword, value)])


def join_notes(notes: Iterable[str], separator: str = " ") -> Note:
    return Note.of([part for own in notes for part in (separator, *as_note(own).parts)][1:])


def first_of(notes: Sequence[str], count: int) -> Note:
    """The notes, and how many more make up the `count`."""
    return join_notes([*notes, f"and {count - len(notes):,} more"] if count > len(notes) else notes, "; ")


def renamed(note: str, new: Mapping[str, str]) -> Note:
    def within(value: Any) -> Any:
        return list(map(within, value)) if isinstance(value, list) else new.get(value, value)

    def changed(part: Part) -> Part:
        if isinstance(part, str) or part[0] == "option":
            return part
        kind, first, second = part
        return (kind, within(first), second) if kind == "names" else (kind, first, within(second))

    return Note.of(map(changed, as_note(note).parts), as_note(note).code)


def for_command(note: str) -> Note:
    """With flags in place of keywords, ready to paste."""
    parts = (own if isinstance(own, str) or own[0] == "names" else _flag(*own) for own in as_note(note).parts)
    return Note.of(parts, as_note(note).code)


def _for_python(part: Part) -> str:
    if isinstance(part, str):
        return part
    kind, first, second = part
    if kind == "names":
        return listing(first, second)
    return first + second if kind == "option" else f"{first}={second!r}"


def _flag(kind: str, keyword: str, value: Any) -> str:
    if kind == "option":
        value = literal_eval(value[1:] or "True")
    flag = ("--no-" if value is False else "--") + keyword.replace("_", "-")
    if isinstance(value, bool):
        return flag
    given = value if isinstance(value, list) else [value]
    words = [",".join(own) if isinstance(own, list) else str(own) for own in given]
    if any(isinstance(own, str) and own.startswith("-") for own in given):  # it would pass for an option
        return " ".join(f"{flag}={shlex.quote(word)}" for word in words)
    return shlex.join([flag, *(words or ["alone"])])


def refusal(template: str, *values: Any, code: str = "") -> ValueError:
    return ValueError(Note(template, *values, code=code))


def warn(notes: Iterable[str]) -> None:
    """The warnings point at the user's own line, whichever entry point was used."""
    ours = os.path.dirname(os.path.dirname(__file__)) + os.sep, functools.__file__
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(ours):
        frame, depth = frame.f_back, depth + 1
    for note in notes:
        warnings.warn(UserWarning(note), stacklevel=depth)
