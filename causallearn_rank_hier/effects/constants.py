"""The constants of the average over graphs."""

from dataclasses import dataclass

FEW_DRAWS = 200  # enough for a variance, or for the interval of an unlikely path


@dataclass(frozen=True)
class Averaging:
    """`python tests/benchmarks/certainty.py paths --vary` scores the first four against other values."""

    residual_spread: float = 3.0  # of the covariances that misfit gives the items' noise, over its RMSEA
    size: float = 1.0  # the spread of the prior on a weight, which gives it the price that BIC does
    parents: float = 1.5  # of a construct, on average
    lead: float = 8.0  # in score, which makes the domains e times as likely as paths alone
    # These only trade time for precision.
    draws: int = 4000  # graphs; a probability then has a standard error of about 0.01
    chains: int = 500
    steps: int = 24  # of the annealing


AVERAGING = Averaging()
