"""The order in time of columns, and of the latents above them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from ...data.checks import name_list
from ...graph.covers import CoverGraph
from ...support.notes import refusal
from ...support.text import listing
from ..scales.constants import FEWEST_IN_FACET, FEWEST_IN_SCALE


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


def divided_by_tiers(graph: CoverGraph, names: Sequence[str], ranks: Mapping[str, int]) -> list[list[str]]:
    """The scales, one for each tier, in any found latent that would be earlier than a whole scale of its own.

    To the search, such a latent agrees with the tiers: an earlier cause or wave is just more of its items.
    """
    scales: list[list[str]] = []
    for latent in graph.latents:
        dated = [v for v in graph.children[latent] if v < len(names) and names[v] in ranks]
        parts: dict[int, list[str]] = {}
        for v in dated:
            if graph.latent_parents(v) == {latent}:
                parts.setdefault(ranks[names[v]], []).append(names[v])
        # Two later columns may be outcomes of the latent, unless it has no more than one besides.
        fewest = FEWEST_IN_FACET if len(dated) > FEWEST_IN_FACET else FEWEST_IN_SCALE
        whole = {rank: own for rank, own in sorted(parts.items()) if len(own) >= fewest}
        if whole and max(whole) > min(ranks[names[v]] for v in dated):
            scales += whole.values()
    return scales
