"""The constants that decide the scales and their groups. docs/method.md has the steps that use them."""

from dataclasses import dataclass

FEWEST_IN_SCALE = 2  # one column alone shows no latent
FEWEST_IN_FACET = 3  # inside a scale, a factor of two items cannot be told from their shared noise
SCALES_PER_DOMAIN = 2  # at least, on average: a level that merges only a few is not worth reporting
FEWEST_IN_DOMAIN = 3  # that the likelihood alone may put a domain above; two are a path
FEWEST_BELOW_GENERAL = 4  # one factor above three fits any correlations of the right signs
SALIENT = 0.4  # the customary least loading that is interpreted
STRONG = 0.3  # the customary least cross-loading that is reported, asked of shared noise too


@dataclass(frozen=True)
class Fitted:
    """tests/benchmarks/fit_levels.py scores these against other values on simulated questionnaires."""

    chance_companions: float = 0.5  # in its group, that an item would have without any common cause
    unevenness: float = 0.3  # the clarity lost for each nat by which group sizes are uneven
    # Of two groups' common variance, that a second factor must explain. 0.06 scores slightly better, but
    # merges factors that correlate 0.88, and test batteries publish such abilities as distinct.
    least_share: float = 0.04
    facet_clarity: float = 0.1  # the least at which a scale is divided; 0 to 0.3 score alike
    # The least factor by which facets multiply the groups. A level that divides few is not worth reporting.
    facet_growth: float = 1.3
    domain_tie: float = 0.25  # the least mean correlation inside domains, which loadings of 0.5 give
    groups_per_component: int = 2  # the most scales that are looked for


FITTED = Fitted()
