"""The order in time of columns, and of the latents above them."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from ...data.checks import name_list
from ...graph.covers import CoverGraph
from ...support.notes import refusal
from ...support.text import listing
from ..scales.constants import FEWEST_IN_FACET


def checked_tiers(given: Any) -> list[list[str]]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping | set | frozenset)
    if not is_list or any(isinstance(tier, str) or not isinstance(tier, Iterable) for tier in given):
        raise ValueError(
            f'tiers= must be lists of names, the earliest first, as in [["a", "b"], ["c"]]; not {given!r}.'
        )
    tiers = [name_list(tier, "tiers") for tier in given]
    if twice := [name for name, count in Counter(v for tier in tiers for v in tier).items() if count > 1]:
        raise refusal("{tiers=} has {} in more than one tier. Keep each in one.", listing(twice))
    return tiers


def ranks_of(tiers: Sequence[Sequence[str]], clusters: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """A cluster without a tier takes the earliest of its columns, and a column that of its cluster."""
    ranks = {name: rank for rank, tier in enumerate(tiers) for name in tier}
    for name, columns in clusters.items():
        if name in ranks:
            ranks = dict.fromkeys(columns, ranks[name]) | ranks
        elif known := [ranks[column] for column in columns if column in ranks]:
            ranks[name] = min(known)
    return ranks


def check_agreement(ranks: Mapping[str, int], waves: Sequence[Sequence[str]]) -> None:
    tiered = [own for wave in waves if (own := sorted((ranks[v], v) for v in wave if v in ranks))]
    for earlier, later in pairwise(tiered):
        if later[0][0] < earlier[-1][0]:
            raise refusal(
                "{tiers=} puts {!r} before {!r}, and {waves=} after it. Correct one.",
                later[0][1],
                earlier[-1][1],
            )


def divided_by_tiers(
    graph: CoverGraph, names: Sequence[str], ranks: Mapping[str, int], alone: Collection[str]
) -> tuple[list[list[str]], list[str]]:
    """For each latent with items in several tiers: the scales of one tier, and the columns too few for one.

    To the search, such a latent agrees with the tiers: a later outcome or wave is just more of its items.
    """
    scales, rest = list[list[str]](), list[str]()
    for latent in graph.latents:
        columns = (
            v for v in graph.children[latent] if v < len(names) and graph.latent_parents(v) == {latent}
        )
        items = [names[v] for v in columns if names[v] not in alone]
        tiers = sorted({ranks[name] for name in items if name in ranks})
        for tier in tiers if tiers[1:] else ():
            own = [name for name in items if ranks.get(name, tiers[0]) == tier]
            if len(own) < FEWEST_IN_FACET:
                rest += own
            else:
                scales.append(own)
    return scales, rest
