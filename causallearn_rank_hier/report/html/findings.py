"""What was found, and what is left open, in plain sentences."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ..text.plain import counted
from ..text.summary import other_doubts, thin_covers
from .fit import verdict
from .material import Material, in_words, probability
from .paths import ARROWS, Path, path_edges
from .scales import Group

SURE = 0.9  # the probability from which the benchmarks count a path as sure
MOST_NAMED = 6


def findings(material: Material, groups: Sequence[Group], paths: Sequence[Path]) -> list[str]:
    structure = material.structure
    found = [*_of_scales(material, groups), *_of_domains(groups), *_of_paths(paths, bool(groups))]
    if groups and not paths and sum(not own.above for own in groups) > 1:
        found.append(f"No path joins {in_words([own.name for own in groups if not own.above])}.")
    if (loose := structure.named(structure.loose_columns)) and len(loose) < len(structure.columns):
        found.append(f"No link was found for {in_words(loose)}.")
    return found + [verdict(material.fit)] if material.fit else found


def _of_scales(material: Material, groups: Sequence[Group]) -> Iterator[str]:
    n_columns, scales = len(material.structure.columns), [own for own in groups if len(own.items) > 1]
    if not groups:
        yield f"No hidden cause was found behind the {n_columns:,} columns."
    if not scales:
        return
    n_items = len({item.name for own in scales for item in own.items})
    subject = (
        f"The {n_columns:,} columns" if n_items == n_columns else f"Of the {n_columns:,} columns, {n_items:,}"
    )
    fewest, most = (pick(len(own.items) for own in scales) for pick in (min, max))
    sizes = f"{fewest} to {most}" if fewest < most else most
    names = in_words([own.name + f" ({own.offer})" * bool(own.offer) for own in scales], MOST_NAMED)
    yield f"{subject} form {counted(len(scales), 'scale')} of {sizes} items: {names}."
    if several := [own.name for own in groups if own.n_latents > 1]:
        yield f"Braces, as in {several[0]}, hold hidden causes that act on the same variables."
    else:
        yield f"Behind {'each' if len(scales) > 1 else 'it'} stands one hidden cause, a latent variable."


def _of_domains(groups: Sequence[Group]) -> Iterator[str]:
    tops = [own for own in groups if not own.above]
    domains = [own for own in tops if own.parts]
    if len(domains) > MOST_NAMED // 2:
        yield f"The scales join in {len(domains)} broader domains: {in_words([own.name for own in domains])}."
        return
    for own in domains:
        kind = "A general factor" if len(tops) == 1 else "A broader domain"
        yield f"{kind}, {own.name}, stands above {in_words([part.name for part in own.parts])}."


def _of_paths(paths: Sequence[Path], has_latents: bool) -> Iterator[str]:
    if not paths:
        return
    among = "at the top of the graph" if has_latents else "between the columns themselves"
    yield f"There {'are' if len(paths) > 1 else 'is'} {counted(len(paths), 'path')} {among}."
    sure = [own for own in paths if own.is_directed and (own.p_forward or 0.0) >= SURE]
    if sure:
        verbs = {"+": "raises", "\N{MINUS SIGN}": "lowers"}
        told = [
            f"{own.cause} {verbs.get(own.weight[:1], 'affects')} {own.effect} ({own.weight})" for own in sure
        ]
        yield f"With a probability of {probability(SURE)} or more, {in_words(told, MOST_NAMED)}."
    if n_open := sum(not own.is_directed for own in paths):
        which = "it" if len(paths) == 1 else "any of them" if n_open == len(paths) else f"{n_open} of them"
        yield f"The data cannot tell the direction of {which}."
    if n_doubtful := sum(own.p_link is not None and own.p_link < SURE for own in paths):
        yield f"{counted(n_doubtful, 'path')} may not be there at all."


def left_open(material: Material) -> list[str]:
    structure, found = material.structure.with_short_names(), []
    paths = [
        edge for edge in structure.open_edges if edge in path_edges(structure) or edge in structure.side_edges
    ]
    if paths:
        listed = in_words([f"{structure.label(a)} — {structure.label(b)}" for a, b in paths])
        found.append(
            f"The direction of {listed} is unknown. An order in time, a randomised cause or knowledge of the "
            "subject could settle it."
        )
    if len(paths) < len(structure.open_edges):
        found.append(
            "That a domain causes its scales is the usual reading. The correlations cannot confirm it."
        )
    found += map(_with_arrows, [*other_doubts(structure, material.rivals), *thin_covers(structure)])
    return found + list(material.notes[len(material.notes_on_data) :])


def _with_arrows(sentence: str) -> str:
    return re.sub(r"(?<= )(->|=>|--|<->)(?= )", lambda mark: ARROWS.get(mark[0], "↔"), sentence)
