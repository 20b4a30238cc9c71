"""Whole questions as names, cut down to what tells them apart."""

import os
import re
from collections.abc import Iterable, Sequence

LONGEST_NAME = 40  # with its place in the tree and its weight, it then fits on a line
_SHORTEST_STEM = 12  # a shorter common beginning, such as "I often ", says something


def short_names(names: Iterable[str]) -> dict[str, str]:
    """A different replacement for each name that is too long."""
    ranked = sorted(set(names))
    taken, short = {name for name in ranked if len(name) <= LONGEST_NAME}, dict[str, str]()
    for i, name in enumerate(ranked):
        if len(name) > LONGEST_NAME:
            label = first = _cut(name, _stem(ranked, i))
            for number in range(2, len(ranked) + 2):
                if label not in taken:
                    break
                label = f"{first[: LONGEST_NAME - len(str(number)) - 3]} ({number})"
            taken.add(short.setdefault(name, label))
    return short


def _stem(ranked: Sequence[str], i: int) -> int:
    """The length of the words that a name shares with two others, or else with one."""
    for size in (3, 2):
        runs = [ranked[start : start + size] for start in range(max(i - size + 1, 0), i + 1)]
        shared = max((os.path.commonprefix(run) for run in runs if len(run) == size), key=len, default="")
        length = len(re.sub(r"[^\s_.:?]*$", "", shared, count=1) if " " in shared else shared)
        if _SHORTEST_STEM <= length < len(ranked[i]):
            return length
    return 0


def _cut(name: str, stem: int) -> str:
    own = name[stem:].lstrip()
    room = LONGEST_NAME - len(own) - 1
    if stem and room >= 0:
        return f"{name[:room].rpartition(' ')[0] if ' ' in name[:stem] else name[:room]}…{own}"
    own, tail = f"…{own}" if stem else own, LONGEST_NAME // 3
    return f"{own[: LONGEST_NAME - tail - 1]}…{own[-tail:]}"
