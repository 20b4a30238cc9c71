"""The numbers for every column of labels, and the notes that say which they are."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ...support.notes import Note, refusal
from ...support.text import listing
from .order import answers_among, by_codes, by_numbers, by_words, overruling
from .wording import LONGEST_LABEL, is_code_like, plain, split_number

MOST_LABELS = 128  # a slider from 0 to 100, and some ways of not answering
Numbers = dict[str, float]  # by plain label


@dataclass(frozen=True)
class Hints:
    """What the user says about the cells."""

    orders: tuple[tuple[str, ...], ...] = ()
    marks: frozenset[str] = frozenset()  # the plain form of everything in `na_values`
    codes: tuple[float, ...] = ()  # those of them that are numbers
    guesses_codes: bool = True
    observed: Collection[str] | bool = False  # as the option

    @property
    def keeps_every_number(self) -> bool:
        return not self.guesses_codes and not self.marks

    def is_observed(self, name: str) -> bool:
        return self.observed if isinstance(self.observed, bool) else name in self.observed

    @classmethod
    def of(cls, answer_order: Any, na_values: Any) -> Hints:
        given = _listed([] if na_values is None else na_values, "na_values", "[99, 'refused']")
        marks = frozenset(map(plain, given))
        codes = sorted(code for mark in marks if np.isfinite(code := _number(mark)))
        return cls(_orders(answer_order), marks, tuple(codes), na_values is None)


@dataclass(frozen=True)
class Answers:
    numbers: dict[int, Numbers]  # by column
    ranked: frozenset[int]  # the columns whose numbers are not the user's own
    accounts: dict[int, str]
    names: Sequence[str]

    def notes(self, columns: Collection[int]) -> list[str]:
        groups: dict[str, list[str]] = {}
        for j in sorted(set(self.accounts).intersection(columns)):
            groups.setdefault(self.accounts[j], []).append(self.names[j])
        return [
            Note("The answers in {!n:4} were read as {}.", own, account) for account, own in groups.items()
        ]


def answers_in(labels: Collection[Any], hints: Hints) -> tuple[Any, ...]:
    """The labels without those that mark a missing cell."""
    if len(labels) > MOST_LABELS:
        return tuple(labels)
    kept = answers_among({plain(label) for label in labels} - hints.marks)
    return tuple(label for label in labels if plain(label) in kept or not isinstance(label, str))


def find_answers(
    labels: Mapping[int, Collection[Any]],
    names: Sequence[str],
    hints: Hints,
    declared: Mapping[int, Mapping[Any, float]] | None = None,
) -> Answers:
    """`labels` are the distinct cells of the columns that hold text. `declared` is for labels with codes.

    A column is left out of the result if its order is unknown, or if its declared numbers can stand.
    """
    declared = declared or {}
    written: dict[str, str] = {}
    held: dict[int, frozenset[str]] = {}
    for j, own in {**labels, **declared}.items():
        if len(own) <= MOST_LABELS and all(len(str(label)) <= LONGEST_LABEL for label in own):
            written |= {plain(label): str(label).strip() for label in sorted(own, key=str, reverse=True)}
            held[j] = frozenset(map(plain, own)) - hints.marks
    found = _in_given_orders(held, hints.orders)
    kept = {own: frozenset(answers_among(own)) for own in set(held.values())}
    for j in set(held).intersection(declared).difference(found):
        given = {plain(label): code for label, code in declared[j].items() if plain(label) in kept[held[j]]}
        if ranks := overruling(given):
            found[j] = ranks
    rest = {j: kept[own] for j, own in held.items() if j not in found and j not in declared}
    worded, numbered = _recognised(rest)
    if hints.guesses_codes:  # some tools write -99 for a question that was seen but not answered
        codes = {j: set(filter(_is_code, own)) for j, own in rest.items() if j not in worded | numbered}
        if any(codes.values()):
            second = _recognised({j: own - codes.get(j, set()) for j, own in rest.items()})
            worded, numbered = (
                {j: numbers | dict.fromkeys(sorted(codes.get(j, ())), np.nan) for j, numbers in own.items()}
                for own in second
            )
    ranked, found = frozenset(found | worded), found | worded | numbered
    accounts = {
        j: _account(numbers, written) + (", and not in their declared order" if j in declared else "")
        for j, numbers in found.items()
    }
    return Answers(found, ranked, accounts, names)


def _recognised(labels: Mapping[int, frozenset[str]]) -> tuple[dict[int, Numbers], dict[int, Numbers]]:
    """The columns whose words give their order, and the others whose numbers do."""
    scales = _shared_scales(Counter(labels.values()))
    worded = {j: scales[own] for j, own in labels.items() if own in scales}
    return worded, by_codes(labels) | {
        j: numbers for j, own in labels.items() if j not in worded and (numbers := by_numbers(own))
    }


def _is_code(label: str) -> bool:
    return is_code_like(_number(label))


def _in_given_orders(
    held: Mapping[int, frozenset[str]], orders: Sequence[Sequence[str]]
) -> dict[int, Numbers]:
    found: dict[int, Numbers] = {}
    for order in orders:
        numbers = {label: float(rank) for rank, label in enumerate(order, 1)}
        sharing = {j: own for j, own in held.items() if any(np.isnan(_number(v)) for v in own & set(order))}
        strays = {j: answers_among(own - set(order)) for j, own in sharing.items()}
        if not sharing:
            raise refusal("No column holds the labels in {answer_order}: {}. Check them.", listing(order))
        if all(strays.values()):
            fewest = min(strays.values(), key=len)
            raise refusal(
                "{answer_order} lacks {}. Add each answer in its place, and name what marks a missing cell "
                "in {na_values}.",
                listing(sorted(fewest)),
            )
        found = {j: numbers for j in sharing if not strays[j]} | found
    return found


def _shared_scales(uses: Counter[frozenset[str]]) -> dict[frozenset[str], Numbers]:
    """A column in which nobody chose some answer gets the numbers of the columns that have it."""
    scales: dict[frozenset[str], Numbers] = {}
    for own in sorted(uses, key=lambda own: (-len(own), -uses[own], sorted(own))):
        for numbers in scales.values():
            ranks = {numbers.get(label, np.nan) for label in own}
            if own and own <= numbers.keys() and (uses[own] == 1 or max(ranks) - min(ranks) < len(ranks)):
                scales[own] = numbers
                break
        else:
            if ranked := by_words(own):
                scales[own] = ranked
    return scales


def _account(numbers: Numbers, written: Mapping[str, str]) -> str:
    return ", ".join(
        f"{'missing' if np.isnan(number) else format(number, 'g')} = {written.get(label, label)!r}"
        for label, number in sorted(
            numbers.items(), key=lambda item: (np.nan_to_num(item[1], nan=np.inf), item[0])
        )
        if split_number(label) != (number, "")
    )


def _orders(given: Any) -> tuple[tuple[str, ...], ...]:
    example = "['nie', 'selten', 'oft']"
    items = _listed([] if given is None else given, "answer_order", example)
    is_nested = all(isinstance(item, list | tuple) for item in items)
    orders = tuple(tuple(map(plain, order)) for order in (items if is_nested else [items]))
    for order in orders:
        if len(order) < 2 or len(set(order)) < len(order):
            raise refusal("{answer_order} must list two answers or more, each once, not {}.", listing(order))
    return orders


def _listed(given: Any, option: str, example: str) -> list[Any]:
    if option == "na_values" and isinstance(given, str | Real) and not isinstance(given, bool):
        return [given]
    is_unordered = isinstance(given, set | frozenset) and option == "answer_order"
    if isinstance(given, str | bytes | Mapping) or is_unordered or not isinstance(given, Iterable):
        raise ValueError(f"{option} must be a list such as {example}, not {given!r}.")
    return list(given)


def _number(label: str) -> float:
    try:
        return float(label)
    except ValueError:
        return np.nan
