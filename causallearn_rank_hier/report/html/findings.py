"""What was found, and what is left open, in plain sentences."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ...support.notes import CHOICE, as_note
from ...support.text import ARROWS, MINUS, compared, counted
from ..pictures.weights import SURE
from ..text.summary import open_questions, thin_covers
from .fit import verdict
from .material import Material, in_words, probability
from .paths import Path
from .scales import Group

MOST_NAMED = 6
MOST_EXAMPLES, LONGEST_EXAMPLES = 3, 40  # items that show what a scale is, and their characters


def findings(material: Material, groups: Sequence[Group], paths: Sequence[Path]) -> list[str]:
    """Paragraphs: on the scales, on what joins them, and on the fit."""
    structure, joins = material.structure, [*_of_domains(groups), *_of_paths(material, paths)]
    if not paths and material.path_table is not None:
        joins.append("Paths from scale to scale would explain the data nearly as well.")
    elif groups and not paths and sum(not own.above for own in groups) > 1:
        joins.append(f"No path joins {in_words([own.name for own in groups if not own.above])}.")
    if (loose := structure.named(structure.loose_columns)) and len(loose) < len(structure.columns):
        joins.append(f"No link was found for {in_words(loose)}.")
    paragraphs = [list(_of_scales(material, groups)), joins, [verdict(material.fit)] if material.fit else []]
    return [" ".join(sentences) for sentences in paragraphs if sentences]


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
    sizes = f"{fewest} {'or' if most == fewest + 1 else 'to'} {most}" if fewest < most else most
    names = f": {in_words(list(map(_introduced, scales)))}" if len(scales) <= MOST_NAMED else ""
    yield f"{subject} form {counted(len(scales), 'scale')} of {sizes} items{names}."
    if several := [own.name for own in groups if own.n_latents > 1]:
        yield f"Braces, as in {several[0]}, hold hidden causes that act on the same variables."
    else:
        yield f"Behind {'each' if len(scales) > 1 else 'it'} stands one hidden cause, a latent variable."


def _introduced(scale: Group) -> str:
    examples = ", ".join(item.name for item in scale.items[:MOST_EXAMPLES])
    if len(scale.items) > MOST_EXAMPLES:
        examples += ", …"
    needs_examples = scale.is_unnamed and not scale.parts and len(examples) <= LONGEST_EXAMPLES
    hint = scale.offer or (examples if needs_examples else "")
    return f"{scale.name} ({hint})" if hint else scale.name


def _of_domains(groups: Sequence[Group]) -> Iterator[str]:
    tops = [own for own in groups if not own.above]
    domains = [own for own in tops if own.parts]
    if len(domains) > MOST_NAMED // 2:
        names = in_words(list(map(_introduced, domains)))
        yield f"The scales join in {len(domains)} broader domains: {names}."
        return
    for own in domains:
        kind = "A general factor" if len(tops) == 1 else "A broader domain"
        yield f"{kind}, {own.name}, stands above {in_words([part.name for part in own.parts])}."


def _of_paths(material: Material, paths: Sequence[Path]) -> Iterator[str]:
    if not paths:
        return
    among = " between the columns themselves" if not material.structure.covers else ""
    yield f"The search found {counted(len(material.structure.path_edges), 'path')}{among}."
    sure, unsettled, doubtful = _by_certainty(paths)
    if sure:
        told = [_told(own, material.categories.get(own.cause, ())) for own in sure]
        yield f"With a probability of {probability(SURE)} or more, {in_words(told, MOST_NAMED)}."
    if unsettled:
        yield f"The data do not settle the direction of {_which(unsettled, paths)}."
    if doubtful:
        yield f"There is doubt about the existence of {_which(doubtful, paths)}."


def _by_certainty(paths: Sequence[Path]) -> tuple[list[Path], list[Path], list[Path]]:
    """Those that are sure, those whose direction is not, and those that may not be there."""
    sure = [own for own in paths if own.is_directed and (own.p_forward or 0.0) >= SURE]
    doubtful = [own for own in paths if own.p_link is not None and own.p_link < SURE]
    judged = (own for own in paths if not own.is_directed or own.p_forward is not None)
    return sure, [own for own in judged if own not in sure and own not in doubtful], doubtful


def _told(path: Path, categories: Sequence[str]) -> str:
    verb = {"+": "raises", MINUS: "lowers"}.get(path.weight[:1], "affects")
    arms = f" ({compared(categories)})" if len(categories) == 2 else ""
    return f"{path.cause}{arms} {verb} {path.effect} ({path.weight})"


def _listed(paths: Sequence[Path]) -> str:
    return in_words([f"{own.cause} {own.arrow} {own.effect}" for own in paths])


def _which(some: Sequence[Path], paths: Sequence[Path]) -> str:
    if len(some) <= MOST_EXAMPLES:
        return _listed(some)
    return "these paths" if len(some) == len(paths) else "several of the paths"


def left_open(material: Material, paths: Sequence[Path], secondary: Sequence[Path]) -> list[str]:
    structure, found = material.shortened, list(material.alerts)
    _, unsettled, doubtful = _by_certainty(paths)
    if unsettled := unsettled + [own for own in secondary if not own.is_directed]:
        found.append(
            f"The direction of {_listed(unsettled)} is not settled. An order in time, a randomised cause or "
            "knowledge of the subject could settle it."
        )
    if doubtful:
        found.append(f"{_listed(doubtful)} may not be there at all. More rows could show it.")
    if set(structure.open_edges).difference(structure.path_edges, structure.side_edges):
        found.append(
            "That a domain causes its scales is the usual reading. The correlations cannot confirm it."
        )
    return found + list(
        map(_with_arrows, [*open_questions(structure, material.rivals), *thin_covers(structure)])
    )


def notes_on_search(material: Material) -> list[str]:
    """Which kind of candidate won is of no use to a reader, who has the rivals and the tolerance."""
    return [note for note in material.notes[len(material.notes_on_data) :] if as_note(note).code != CHOICE]


def _with_arrows(sentence: str) -> str:
    return re.sub(" (->|=>|--|<->) ", lambda mark: ARROWS[mark[1]].center(3, "\N{NBSP}"), sentence)
