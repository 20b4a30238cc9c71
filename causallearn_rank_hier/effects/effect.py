"""One effect, as the user sees it."""

import textwrap
from dataclasses import dataclass

from ..model.misfit import LEVEL
from ..support.text import WIDTH, compared, one_line, signed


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

    def __str__(self) -> str:
        assumed = "This assumes that no cause outside the graph acts on two variables in it"
        if self.measures:
            what = (
                "is an effect of what it measures"
                if len(self.measures) == 1
                else "are effects of what they measure"
            )
            assumed += f", and that {' and '.join(map(one_line, self.measures))} {what}"
        return textwrap.fill(
            f"{self._finding()} {assumed}.", WIDTH, break_long_words=False, break_on_hyphens=False
        )

    def _finding(self) -> str:
        cause, effect = one_line(self.cause), one_line(self.effect)
        labels = f" ({one_line(compared(self.categories))})" if self.categories else ""
        subject = f"The standardised effect of {cause}{labels} on {effect} is"
        if self.p_effect >= 1 - LEVEL / 2:
            total = self._with_interval(self.estimate, self.low, self.high)
            direct, indirect = self._size(self.direct), self._size(self.indirect)
            return f"{subject} {total}: {direct} direct and {indirect} indirect."
        if self.p_effect <= LEVEL / 2:
            reverse = f"; with probability {self.p_reverse:.2f}, it is {effect} that acts on {cause}"
            return f"{subject} none, or too small to show{reverse * (self.p_reverse > LEVEL / 2)}."
        is_reversible = self.p_reverse > (1 - self.p_effect) / 2
        reason = (
            "the direction is unknown" if is_reversible else "it is unknown whether a path leads that way"
        )
        return (
            f"{subject} either about {self._with_interval(*self.if_any)}, with probability "
            f"{self.p_effect:.2f}, or none: {reason}."
        )

    def _size(self, value: float) -> str:
        return signed(value).lstrip("+") if len(self.categories) > 2 else signed(value)

    def _with_interval(self, value: float, low: float, high: float) -> str:
        return f"{self._size(value)} (95% interval {self._size(low)} to {self._size(high)})"
