"""What one label says: its words, the number that it carries, or that it is no answer."""

import re
import unicodedata
from numbers import Real

LONGEST_LABEL = 200  # characters; anything longer is prose
BATTERY = 3  # columns with the same labels that make a scale, and not a background question
BLANKS = frozenset(["", ".", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "#null!"])
_TYPOGRAPHY = str.maketrans("\u2018\u2019`\u00b4\u2212\u2013\u2014", "''''---")
_NON_ANSWER = re.compile(
    r"(i )?(really )?(do|did|can|could) not (know|say|tell|answer|remember|recall|choose|decide|judge|rate"
    r"|understand)( .*)?"
    r"|(i |id )?(would |am )?(prefer(s|red)?|rather|choose|decline[ds]?|refuse[ds]?|unable|hard|difficult"
    r"|do not (wish|want|care))( to| not)* (say|answer|respond|state|disclose|tell|judge|rate|comment"
    r"|specify|share|assess)( .*)?"
    r"|(i have )?no (answer|opinion|response|comment|idea|reply|data|basis)( .*)?"
    r"|(i am |im )?not (applicable|sure|answered|asked|stated|available|relevant|known|specified|shown"
    r"|ascertained|reported|provided|given|observed)( to me| for me)?"
    r"|(this )?does not apply( to me)?"
    r"|refused?|refusal|declined?|skip(ped)?|missing( value| data)?|unknown|unsure|unanswered|inapplicable"
    r"|blank|dk|na|nr"
)
_CODE_LIKE = re.compile(r"-?([789]|([5-9])\2+(\.\2+)?|9+[5-8]|99+[0-4]|9\.9+)|-([1-9]|10+|11+)")
_LETTER = r"[^\W\d_]"
_NUMBER_FIRST = re.compile(rf"[(\[]?(?P<number>[+-]?\d+)[)\]]?[\s=:.,|_-]*\(?(?P<text>{_LETTER}.+?)")
_NUMBER_LAST = re.compile(
    rf"(?P<text>{_LETTER}.*?[^\d\s=:(\[+-])(\s*[=:(\[]\s*|\s*-\s+|\s+|-|)(?P<number>[+-]?\d+)[)\]]?"
)


def plain(label: object) -> str:
    """The form in which labels are compared: case, spacing and typography do not count, and 2.0 is 2."""
    if isinstance(label, Real) and not isinstance(label, bool):
        label = repr(float(label))
    text = " ".join(unicodedata.normalize("NFKC", str(label).translate(_TYPOGRAPHY)).casefold().split())
    return text.partition(".")[0] if re.fullmatch(r"-?\d+\.0*", text) else text


def words(label: str) -> str:
    """A plain label without punctuation, contractions or a remark in brackets."""
    text = re.sub(rf"(?<=.)\([^()]*{_LETTER}[^()]*\)", " ", label).replace("'", "")
    text = re.sub(r"\b(do|does|did|is|would|could)nt\b", r"\1 not", text)
    text = re.sub(r"\bwont\b", "will not", re.sub(r"\b(cant|cannot)\b", "can not", text))
    return " ".join(re.findall(r"[^\W_]+", text))


def is_non_answer(label: str) -> bool:
    """Whether a plain label is "don't know" or the like, or several of them, with or without a number."""
    if label in BLANKS or not label.strip("-?"):
        return True
    if len(label) > LONGEST_LABEL:
        return False
    numbered = split_number(label)
    parts = re.split(r"[/;,]| or | - ", (numbered[1] if numbered else label).replace("n/a", "na"))
    return all(_NON_ANSWER.fullmatch(words(part)) for part in parts)


def is_code_like(value: float) -> bool:
    """As people choose a number for a missing cell: -1, 9, 88, 97, 999.9, -100."""
    return bool(_CODE_LIKE.fullmatch(f"{value:.7g}"))


def split_number(label: str) -> tuple[int, str] | None:
    """The whole number at either end of a plain label, and the rest."""
    if re.fullmatch(r"[+-]?\d{1,9}\+?", label):
        return int(label.rstrip("+")), "or more" if label.endswith("+") else ""
    match = _NUMBER_FIRST.fullmatch(label) or _NUMBER_LAST.fullmatch(label)
    return (int(match["number"]), match["text"]) if match else None
