"""How strong the phrases of English answer scales are, from -10 (not at all) to 10 (completely).

Only the order matters. A phrase that scales place differently has a range, and two labels whose ranges
meet have no known order. The table is model-labelled.
"""

import math
import re

Range = tuple[float, float]

LOWEST: Range = (-10, -10)
NOT_VERY: Range = (-3.5, -3)
MIDDLE: Range = (0, 0)
SLIGHT: Range = (2, 2)
UNQUALIFIED: Range = (6, 6)
RATES_FROM = 50  # "once a week" and the like lie above this, on a ladder of their own

_RUNGS: dict[Range, str] = {
    LOWEST: "never, none, nothing, at no time, none of the time",
    (-8, -8): "almost never, hardly ever, very rarely, very seldom, very infrequently, almost none, "
    "extremely low, extremely rarely",
    (-5, -5): "very little, very slightly, very slight, very low, very small, very mild, very few, hardly, "
    "hardly any, barely, scarcely, minimal, minimally, once",
    (-4, -3): "rarely, seldom, infrequently, once or twice, twice",
    (-2, -2): "low, little, few",
    SLIGHT: "slightly, slight, a little, a little bit, a bit, mildly, mild, small, minor, weakly, "
    "occasionally, once in a while, now and then, from time to time, a few times, a few, possibly",
    (3, 3): "somewhat, some, partly, partially, tend to, sort of, kind of, more or less, sometimes, at times",
    (4, 4): "moderately, moderate, medium, middle, mid, half, several times",
    (3.5, 4.5): "fairly, a fair amount, a fair bit, reasonably",
    (5, 5): "mostly, mainly, largely, generally, probably, fairly often, a good bit, a good part",
    (3.5, 6): "rather",
    (5, 6): "quite, pretty, quite often, pretty often, regularly",
    (5.5, 5.5): "quite a bit, quite a lot, quite much, pretty much, considerably, considerable, a good deal",
    UNQUALIFIED: "often, frequently",
    (6.5, 6.5): "much, a lot, lots, many, high, large, great, severe, severely, major, far",
    (7, 7): "very, strongly, highly, really, very much, very often, very frequently, very high, very large, "
    "very great, very severe, very probably",
    (7, 7.5): "a great deal, greatly, usually, most",
    (8, 8): "very strongly, almost always, nearly always, almost all, nearly all, almost completely",
    (9, 9): "extremely, extreme, extremely high, extremely often, extremely severe, an extreme amount",
    (10, 10): "completely, totally, entirely, absolutely, definitely, certainly, fully, perfectly, exactly, "
    "always, all, every time, constantly",
}
DEGREES = {phrase: rung for rung, phrases in _RUNGS.items() for phrase in phrases.split(", ")}
# These stand alone, as in poor, fair, good, excellent.
GRADES: dict[str, Range] = {
    **dict.fromkeys(["terrible", "awful", "horrible"], (-9, -9)),
    "impossible": LOWEST,
    "below average": (-3, -3),
    "fair": (-1, 1),
    **dict.fromkeys(["average", "ok", "okay", "adequate", "acceptable", "satisfactory"], MIDDLE),
    "above average": (3, 3),
    "excellent": (9, 9),
    "outstanding": (9, 10),
    "certain": (10, 10),
}
NEUTRAL = re.compile(
    r"(neither|neutral|equally|.* nor)( .*)?|undecided|uncertain|indifferent|maybe|perhaps|mixed( feelings)?"
    r"|in between|even chance|(about )?as likely as not"
    r"|so so|(about |stayed )?the same|no change|unchanged|about right|(might|may) or (might|may) not"
)
_POSITIVE = (
    "agree satisfied likely accurate true important like characteristic good easy better more support "
    "approve positive happy confident comfortable interested useful helpful apply describe checked "
    "selected ticked quoted"
)
POSITIVE = frozenset(_POSITIVE.split())
OPPOSITES = {
    "false": "true",
    "bad": "good",
    "poor": "good",
    "difficult": "easy",
    "hard": "easy",
    "worse": "better",
    "less": "more",
    "oppose": "support",
    "negative": "positive",
}
NEGATING_PREFIXES = ("dis", "un", "in", "im", "ir", "non")
_FILLERS = (
    "i me my it this that is am are do does did will would a an the of to for in with at so too about "
    "only just yes y time times extent degree amount well particularly especially"
)
FILLERS = frozenset(_FILLERS.split())

_DAYS = {"hour": 1 / 24, "day": 1, "night": 1, "week": 7, "fortnight": 14, "month": 30, "year": 365}
_COUNTS = {"once": 1, "one": 1, "twice": 2, "two": 2, "couple": 2, "three": 3, "few": 3, "four": 4}
_COUNTS |= {"several": 3, "five": 5, "six": 6, "seven": 7, "multiple": 3, "many": 8}
_SHARE_OF_DAYS = {"several days": 0.25, "some days": 0.25, "more than half the days": 0.55, "most days": 0.7}
_ADVERBS = {"hourly": "hour", "daily": "day", "weekly": "week", "monthly": "month", "yearly": "year"}
_ADVERBS |= {"annually": "year", "everyday": "day"}
_RATE = re.compile(
    r"(?P<less>less than |less often than |almost |nearly )?(?P<more>more than )?(about |at least )?"
    rf"(?P<count>.*?) ?\b(a|an|per|each|every) (?P<unit>{'|'.join(_DAYS)})( or (less|more)( often)?)?"
)


def rate(text: str) -> Range | None:
    """The place of a frequency such as "2 3 times a week" or "daily", which is given as bare words."""
    per_day = _SHARE_OF_DAYS.get(text)
    text = " ".join(f"a {_ADVERBS[word]}" if word in _ADVERBS else word for word in text.split())
    if match := _RATE.fullmatch(text):
        said = re.sub(r"\b(a|of|or|to|more|times?|days?)\b", "", match["count"]).split()
        counts = [int(word) if word.isdecimal() else _COUNTS.get(word, 0) for word in said] or [1]
        if all(counts):
            nudge = 0.9 if match["less"] else 1.1 if match["more"] else 1
            per_day = nudge * sum(counts) / len(counts) / _DAYS[match["unit"]]
    return None if per_day is None else (2 * RATES_FROM + math.log(per_day),) * 2
