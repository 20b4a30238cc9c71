"""Causes whose categories have no order. Each enters as a 0/1 column for every category but the first."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support.notes import DROP, refusal
from ..support.text import listing
from .answers import plain
from .checks import Names
from .coding import label_text

MOST_CATEGORIES = 20  # each costs a column and a weight on every effect; more are groups, for `within`


class Nominal(NamedTuple):
    """The first dummy stands in the variable's place, and the others follow all variables."""

    name: str
    categories: Names
    dummies: tuple[int, ...]


def check_categories(name: str, sizes: Mapping[Any, int]) -> None:
    if not 2 <= len(sizes) <= MOST_CATEGORIES:
        count = len(sizes) if len(sizes) < 100 else "over 100"
        problem = f"A nominal cause needs 2 to {MOST_CATEGORIES} categories, and {name!r} has {count}."
        if len(sizes) < 2:
            raise refusal("{} Drop it.", problem, code=DROP)
        raise refusal("{} Merge some, or remove the groups' levels with {within=}.", problem)
    uses = Counter(map(plain, sizes))
    if alike := [label for label in sizes if uses[plain(label)] > 1]:
        raise ValueError(f"{name!r} has the categories {listing(alike)}. Correct the spelling.")
    if len(sizes) > 2 and (alone := [label_text(label) for label, size in sizes.items() if size < 2]):
        raise refusal(
            "{!r} has categories of one row: {}. Correct the spelling, merge them with others, or name them "
            "in {na_values}.",
            name,
            listing(alone),
        )


def placed(names: Names, categories: Mapping[int, Sequence[Any]]) -> tuple[Nominal, ...]:
    found, width = [], len(names)
    for j, labels in sorted(categories.items()):
        found.append(
            Nominal(names[j], tuple(map(label_text, labels)), (j, *range(width, width + len(labels) - 2)))
        )
        width += len(labels) - 2
    return tuple(found)


def dummy_names(names: Names, nominal: Sequence[Nominal]) -> Names:
    """The names of all columns, with the dummies named as `pandas.get_dummies` names them."""
    whole = list(names)
    for own in nominal:
        whole[own.dummies[0]], *further = (f"{own.name}_{label}" for label in own.categories[1:])
        whole += further
    if twice := [name for name, count in Counter(whole).items() if count > 1]:
        raise ValueError(
            f"A nominal cause needs the names {listing(twice)} for its dummies. Rename those columns."
        )
    return tuple(whole)


def with_dummies(values: NDArray[Any], nominal: Sequence[Nominal]) -> NDArray[Any]:
    """`values` hold each category's number from 0."""
    if not nominal:
        return values
    whole = np.hstack([values, np.zeros((len(values), sum(len(own.dummies) - 1 for own in nominal)))])
    for own in nominal:
        codes = values[:, own.dummies[:1]]
        whole[:, own.dummies] = np.where(np.isnan(codes), np.nan, codes == 1 + np.arange(len(own.dummies)))
    return whole


def all_dummies(nominal: Sequence[Nominal]) -> list[int]:
    return [j for own in nominal for j in own.dummies]


def owners(names: Names, nominal: Sequence[Nominal]) -> Names:
    """For each column, the name of the user's own that it comes from."""
    own = {j: one.name for one in nominal for j in one.dummies}
    return tuple(own.get(j, name) for j, name in enumerate(names))


def variables_of(names: Names, nominal: Sequence[Nominal]) -> Names:
    """The user's own names, from those with the dummies."""
    return owners(names, nominal)[: len(names) - sum(len(one.dummies) - 1 for one in nominal)]
