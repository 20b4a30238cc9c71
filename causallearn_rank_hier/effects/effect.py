"""One effect, as the user sees it."""

import textwrap
from dataclasses import dataclass

from ..support.text import WIDTH, compared, one_line, signed
from .constants import SURE


@dataclass(frozen=True)
class Effect:
    """What setting `cause` one standard deviation higher does to `effect`, in standard deviations.

    `LatentHierarchy.effect` returns it, and `print` puts it in words.

    Attributes
    ----------
    cause, effect : str
        The names of the two latents or columns.
    estimate, low, high : float
        The total effect and its 95% interval, over all graphs: those without any effect count as 0.
    direct, indirect : float
        The parts of `estimate` that go along one edge, and through other variables.
    p_effect, p_reverse : float
        The probability that any directed path leads from `cause` to `effect`, and back.
    if_any : tuple of float
        The estimate, low and high among the graphs that have such a path.
    measures : tuple of str
        Those of the two that are items or lie below a domain, and so are taken to be effects of what they
        measure.
    categories : tuple of str
        The labels of `cause`, if it has any. Of two, the second is the higher. With more, the effect is the
        standard deviation of theirs, and has no sign.
    ruled_out_by : {"design", "data"} or None
        What keeps a hidden common cause from explaining the effect: that `cause` was named in `causes`, or
        an `instrument`.
    instrument : str or None
        A cause of `cause` that goes with `effect` only by way of it.
    confounding : float or None
        The correlation with each of the two, given the other causes of `cause`, at which a hidden common
        cause would explain the effect away.

    Examples
    --------
    Here L1 acts on L4 only through L3.

    >>> from causallearn_rank_hier import rank_hier
    >>> from causallearn_rank_hier.evaluation import example_graph, simulate
    >>> data = simulate(example_graph("collider"), 2000, weights="survey", random_state=0)
    >>> effect = rank_hier(data).effect("L1", "L4")
    >>> round(effect.if_any[0], 2), effect.p_effect > 0.8, abs(effect.direct) < 0.01
    (0.28, True, True)
    """

    cause: str
    effect: str
    estimate: float
    low: float
    high: float
    direct: float
    indirect: float
    p_effect: float
    p_reverse: float
    if_any: tuple[float, float, float]
    measures: tuple[str, ...] = ()
    categories: tuple[str, ...] = ()
    ruled_out_by: str | None = None
    instrument: str | None = None
    confounding: float | None = None

    def __str__(self) -> str:
        sentences = [self._finding(), self._on_hidden_causes() if self.p_effect > 1 - SURE else ""]
        if self.measures:
            what = (
                "are effects of what they measure"
                if self.measures[1:]
                else "is an effect of what it measures"
            )
            sentences.append(f"This assumes that {' and '.join(map(one_line, self.measures))} {what}.")
        text = " ".join(filter(None, sentences))
        return textwrap.fill(text, WIDTH, break_long_words=False, break_on_hyphens=False)

    def _finding(self) -> str:
        cause, effect, chance = one_line(self.cause), one_line(self.effect), self.p_effect
        labels = f" ({one_line(compared(self.categories))})" if self.categories else ""
        subject = f"The standardised effect of {cause}{labels} on {effect} is"
        if chance >= SURE:
            total = self._with_interval(self.estimate, self.low, self.high)
            direct, indirect = self._size(self.direct), self._size(self.indirect)
            return f"{subject} {total}: {direct} direct and {indirect} indirect."
        if chance <= 1 - SURE:
            reverse = f"; with probability {self.p_reverse:.2f}, it is {effect} that acts on {cause}"
            return f"{subject} none, or too small to show{reverse * (self.p_reverse > 1 - SURE)}."
        is_reversible = self.p_reverse > (1 - chance) / 2
        reason = (
            "the direction is unknown" if is_reversible else "it is unknown whether a path leads that way"
        )
        size = self._with_interval(*self.if_any)
        return f"{subject} either about {size}, with probability {chance:.2f}, or none: {reason}."

    def _on_hidden_causes(self) -> str:
        cause, effect = one_line(self.cause), one_line(self.effect)
        if self.ruled_out_by == "data":
            route = f"{one_line(str(self.instrument))} goes with {effect} only by way of {cause}"
            return f"The data rule out that a hidden common cause explains it, since {route}."
        verdict = "A hidden common cause is not ruled out."
        if self.ruled_out_by:
            verdict = f"The design rules out a hidden common cause if {cause} was randomised."
        if self.confounding is None:
            return verdict
        size = f"a correlation of {self.confounding:.2f} with each, beyond any other causes of {cause}"
        subject = "Otherwise one" if self.ruled_out_by else "One"
        return f"{verdict} {subject} would need {size}, to explain the effect away."

    def _size(self, value: float) -> str:
        return signed(value).lstrip("+") if len(self.categories) > 2 else signed(value)

    def _with_interval(self, value: float, low: float, high: float) -> str:
        return f"{self._size(value)} (95% interval {self._size(low)} to {self._size(high)})"
