"""The names of a cluster, set side by side in lines like running text. Lengths are in points."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass

LONGEST_LINE, SPACE = 340.0, 9.0  # with the latents beside it, a line fills a page's width
MOST_LETTERS = 75


@dataclass(frozen=True)
class Flow:
    words: list[tuple[int, float, str]]  # the line, the distance from its start, and the text
    size: tuple[float, float]  # across the lines, and along them

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        width: Callable[[str], float],
        line_height: float,
        padding: float,
        length: float = LONGEST_LINE,
    ) -> Flow:
        words: list[tuple[int, float, str]] = []
        line, end, longest = 0, 0.0, 0.0
        # Names with spaces get lines of their own, or nobody could tell where one ends.
        is_list = any(" " in name for name in names)
        for name in names:
            for text in (
                [name]
                if len(name) <= MOST_LETTERS
                else textwrap.wrap(name, MOST_LETTERS, subsequent_indent="   ")
            ):
                if words and (is_list or end + width(text) > length):
                    line, end = line + 1, 0.0
                words.append((line, end, text))
                end += width(text) + SPACE
                longest = max(longest, end - SPACE)
        return cls(words, ((line + 1) * line_height + 2 * padding, longest + 2 * padding))
