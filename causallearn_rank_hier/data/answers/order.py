"""The order of one column's labels, from their words or from the numbers that go with them."""

import re
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import NamedTuple

from ..ordinal import MAX_LEVELS
from . import ladder
from .ladder import MIDDLE, Range
from .wording import BATTERY, BLANKS, is_non_answer, split_number, words

_DEGREE = re.compile(rf"\b({'|'.join(sorted(ladder.DEGREES, key=len, reverse=True))})\b")
_ANSWER_CODE = re.compile(r"(ao?)(\d{1,3})")
_YES = ("yes", "y", "i do", "i am")
_NEGATIONS = ("not", "no", "n")
_FORMS = {"applies": "apply", "applied": "apply", "describes": "describe", "importance": "important"}
_FORMS |= {"favor": "support", "favour": "support"}


class _Phrase(NamedTuple):
    """A label as a strength and a subject: "very" and "satisfied"."""

    strength: Range
    subject: tuple[str, ...] = ()


def answers_among(labels: Collection[str]) -> set[str]:
    """Beside "very sure", "not sure" is an answer. So is "none" beside "a lot", but not beside "agree"."""
    kept = {label for label in labels if not is_non_answer(label)}
    subjects = {_phrase(label).subject for label in kept} - {()}
    kept |= {label for label in labels if label not in BLANKS and _phrase(label).subject in subjects}
    is_amount = not subjects and any(_DEGREE.search(label) for label in kept - {"none"})
    return kept if is_amount else kept - {"none"}


def by_words(labels: Collection[str]) -> dict[str, float] | None:
    """The rank of each label from 1, or 0 and 1 for two. None unless the words settle the whole order."""
    places = _places(labels)
    if places is None:
        return None
    # Labels of the same words are one answer.
    rungs = sorted({(places[label], tuple(sorted(words(label).split()))) for label in labels})
    ranges = [rung[0] for rung in rungs]
    if len(ranges) < 2 or any(low[1] >= high[0] for low, high in pairwise(ranges)):
        return None
    return {label: float(ranges.index(places[label]) + (len(ranges) > 2)) for label in labels}


def by_numbers(labels: Collection[str]) -> dict[str, float] | None:
    """For labels such as "4 - agree". "Group 1" and "group 2" are names, and so are scattered numbers."""
    parts = {label: part for label in labels if (part := split_number(label))}
    named = {(number, words(text)) for number, text in parts.values() if text}
    if len(parts) < len(labels) or not 0 < len(named) <= MAX_LEVELS:
        return None
    if not len(named) == len(dict(named)) == len({text for _, text in named}):
        return None
    numbers = {number for number, _ in parts.values()}
    if len(numbers) < 2 or max(numbers) - min(numbers) >= max(MAX_LEVELS, 2 * len(numbers)):
        return None
    own = {label: float(number) for label, (number, _) in parts.items()}
    overruled = overruling({text: number for number, text in parts.values()})
    return {label: overruled[text] for label, (_, text) in parts.items()} if overruled else own


def by_codes(labels: Mapping[int, Collection[str]]) -> dict[int, dict[str, float]]:
    """LimeSurvey's codes AO01, AO02, ... or A1, A2, ... One such column alone may hold arms or regions."""
    found: dict[str, dict[int, dict[str, float]]] = {}
    for j, own in labels.items():
        codes = [match for label in own if (match := _ANSWER_CODE.fullmatch(label))]
        if len(codes) == len(own) and len({code[1] for code in codes}) == 1:
            found.setdefault(codes[0][1], {})[j] = {code[0]: float(code[2]) for code in codes}
    return {j: numbers for alike in found.values() if len(alike) >= BATTERY for j, numbers in alike.items()}


def overruling(declared: Mapping[str, float]) -> dict[str, float] | None:
    """The order of the words, if the declared numbers are plainly not one.

    They may follow the alphabet, as Stata's `encode` leaves them, or put the middle answer last.
    """
    ranks, places = by_words(declared), _places(declared)
    listed = sorted(declared, key=declared.__getitem__)
    if not ranks or not places or _is_monotone([ranks[label] for label in listed]):
        return None
    sides = [(places[label] > MIDDLE) - (places[label] < MIDDLE) for label in listed]
    return ranks if listed == sorted(listed) or not _is_monotone(sides) else None


def _is_monotone(numbers: list[float] | list[int]) -> bool:
    return numbers in (sorted(numbers), sorted(numbers, reverse=True))


def _places(labels: Collection[str]) -> dict[str, Range] | None:
    if any(ladder.FILLERS.issuperset(words(label).split()) and words(label) not in _YES for label in labels):
        return None
    phrases = {label: _phrase(label) for label in labels}
    spoken = {
        word for label in labels if words(label) not in ladder.GRADES for word in phrases[label].subject
    }
    for label in labels:
        if words(label) in ladder.GRADES and words(label) not in spoken:
            phrases[label] = _Phrase(ladder.GRADES[words(label)])
    poles = {label: _pole(phrase.subject, spoken) for label, phrase in phrases.items() if phrase.subject}
    subjects = {subject for subject, _ in poles.values()}
    if len(subjects) > 1 or not all(_is_subject(subject, phrases) for subject in subjects):
        return None
    opposite = {label for label, (_, is_opposite) in poles.items() if is_opposite}
    is_bare = any(label not in poles and _DEGREE.search(label) for label in labels)
    if len(opposite) == len(poles) and is_bare:  # "not at all" to "very difficult" has one pole
        opposite = set()
    places = {
        label: _mirrored(phrase.strength) if label in opposite else phrase.strength
        for label, phrase in phrases.items()
    }
    return places if _is_one_ladder(set(places.values()), bool(opposite)) else None


def _is_one_ladder(places: set[Range], has_two_poles: bool) -> bool:
    if {MIDDLE, ladder.SLIGHT} <= places and not has_two_poles:
        return False  # scales put "slightly important" on either side of "neutral"
    others = [high for _, high in places if high < ladder.RATES_FROM]
    return len(others) == len(places) or all(high < 0 for high in others)


def _is_subject(subject: tuple[str, ...], phrases: Mapping[str, _Phrase]) -> bool:
    """A word that is not in the tables counts if it comes in several strengths."""
    if _DEGREE.search(" ".join(subject)) or not all(word.isalpha() for word in subject):
        return False
    is_graded = len(phrases) > 2 and sum(bool(phrase.subject) for phrase in phrases.values()) > 1
    return is_graded or ladder.POSITIVE.issuperset(subject)


def _pole(subject: tuple[str, ...], spoken: set[str]) -> tuple[tuple[str, ...], bool]:
    """The subject in its positive form, and whether it was given as the opposite."""
    known = ladder.POSITIVE | spoken

    def positive(word: str) -> str:
        roots = (word.removeprefix(prefix) for prefix in ladder.NEGATING_PREFIXES if word.startswith(prefix))
        return ladder.OPPOSITES.get(word) or next((root for root in roots if root in known), word)

    turned = tuple(map(positive, subject))
    return turned, turned != subject


def _phrase(label: str) -> _Phrase:
    text = words(label)
    if ladder.NEUTRAL.fullmatch(text):
        return _Phrase(MIDDLE)
    if strength := ladder.rate(text):
        return _Phrase(strength)
    if text not in ladder.DEGREES and "more or less" not in text:
        # "Often or always true" lies between its halves.
        first, _, second = text.partition(" or ")
        if second and not (start := _phrase(first)).subject:
            end = _phrase(second)
            return _Phrase(((sum(start.strength) + sum(end.strength)) / 4,) * 2, end.subject)
    is_absolute = " at all" in text and not text.startswith("hardly")
    text = text.replace(" at all", "")
    degree = _DEGREE.search(text)
    before, after = (
        (text[: degree.start()].split(), text[degree.end() :].split()) if degree else ([], text.split())
    )
    strength = ladder.DEGREES[degree.group()] if degree else ladder.UNQUALIFIED
    if is_absolute:
        strength = ladder.LOWEST
    elif "not" in before and "not" not in after or re.search(r"\bnot (so|too|that|particularly)\b", text):
        strength = ladder.NOT_VERY
    elif strength > MIDDLE and any(word in _NEGATIONS for word in before + after):
        strength = _mirrored(strength)
    subject = [word for word in before + after if word not in ladder.FILLERS and word not in _NEGATIONS]
    return _Phrase(strength, tuple(_FORMS.get(word, word) for word in subject))


def _mirrored(strength: Range) -> Range:
    return -strength[1], -strength[0]
