"""What was found, and what is left open, in plain sentences."""

from collections.abc import Iterator, Sequence

from ...effects.constants import SURE
from ...graph.covers import Role
from ...model.nominal import as_fitted
from ...model.refitting import alerts_of
from ...support.text import ARROWS, compared, counted, in_words
from ..document import Arc, Document
from ..quality import verdict_on
from ..questions import open_questions, thin_covers
from ..scales import Group

MOST_NAMED = 6
MOST_EXAMPLES, LONGEST_EXAMPLES = 3, 40  # items that show what a scale is, and their characters


def findings(document: Document, groups: Sequence[Group]) -> list[str]:
    """Paragraphs: on the scales, on what joins them, and on the fit."""
    model, paths = document.model, document.paths
    joins = [*_of_domains(groups), *_of_paths(document, paths)]
    if not paths and document.averaged is not None:
        joins.append("Paths from scale to scale would explain the data nearly as well.")
    elif groups and not paths and sum(not own.above for own in groups) > 1:
        joins.append(f"No path joins {in_words([own.name for own in groups if not own.above])}.")
    if (loose := model.named(model.loose_columns)) and len(loose) < len(model.columns):
        joins.append(f"No link was found for {in_words(loose)}.")
    paragraphs = [
        list(_of_scales(document, groups)),
        joins,
        [verdict_on(document.fit, document.is_at_boundary)] if document.fit else [],
    ]
    return [" ".join(sentences) for sentences in paragraphs if sentences]


def _of_scales(document: Document, groups: Sequence[Group]) -> Iterator[str]:
    n_columns, scales = len(document.model.columns), [own for own in groups if len(own.items) > 1]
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
    if several := [own.name for own in groups if len(document.model.members(own.node)) > 1]:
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


def _of_paths(document: Document, paths: Sequence[Arc]) -> Iterator[str]:
    if not paths:
        return
    among = " between the columns themselves" if not document.model.covers else ""
    yield f"The search found {counted(len(document.model.having(Role.PATH)), 'path')}{among}."
    sure, unsettled, doubtful = _by_certainty(paths)
    if sure:
        told = [_told(document, own) for own in sure]
        yield f"With a probability of {probability(SURE)} or more, {in_words(told, MOST_NAMED)}."
    if unsettled:
        yield f"The data do not settle the direction of {_which(unsettled, paths)}."
    if doubtful:
        yield f"There is doubt about the existence of {_which(doubtful, paths)}."


def _by_certainty(paths: Sequence[Arc]) -> tuple[list[Arc], list[Arc], list[Arc]]:
    """Those that are sure, those whose direction is not, and those that may not be there."""
    sure = [own for own in paths if own.mark != "--" and (own.p_forward or 0.0) >= SURE]
    doubtful = [own for own in paths if own.p_link is not None and own.p_link < SURE]
    judged = (own for own in paths if own.mark == "--" or own.p_forward is not None)
    return sure, [own for own in judged if own not in sure and own not in doubtful], doubtful


def _told(document: Document, path: Arc) -> str:
    verb = "affects" if document.is_nominal(path.cause) else "lowers" if round(path.best, 2) < 0 else "raises"
    labels = document.categories.get(path.cause, ())
    arms = f" ({compared(labels)})" if len(labels) == 2 else ""
    return f"{path.cause}{arms} {verb} {path.effect} ({document.signed(path.best, path.cause)})"


def _listed(paths: Sequence[Arc]) -> str:
    return in_words([f"{own.cause} {ARROWS[own.mark]} {own.effect}" for own in paths])


def _which(some: Sequence[Arc], paths: Sequence[Arc]) -> str:
    if len(some) <= MOST_EXAMPLES:
        return _listed(some)
    return "these paths" if len(some) == len(paths) else "several of the paths"


def left_open(document: Document) -> list[str]:
    model, fit, sample = document.shortened, document.fit, document.sample
    found = alerts_of(fit, as_fitted(document.model, sample), sample) if fit and sample else []
    _, unsettled, doubtful = _by_certainty(document.paths)
    if unsettled := unsettled + [own for own in document.secondary if own.mark == "--"]:
        found.append(
            f"The direction of {_listed(unsettled)} is not settled. An order in time, a randomised cause or "
            "knowledge of the subject could settle it."
        )
    if doubtful:
        found.append(f"{_listed(doubtful)} may not be there at all. More rows could show it.")
    if any(link.mark == "--" for link in model.having(Role.FACET)):
        found.append(
            "That a domain causes its scales is the usual reading. The correlations cannot confirm it."
        )
    return [*found, *open_questions(document), *thin_covers(model)]


def probability(chance: float) -> str:
    """Never 0 or 100, which no sample can show."""
    return ">99%" if chance >= 0.995 else "<1%" if chance < 0.005 else f"{chance:.0%}"
