"""The constants of the average over graphs."""

from dataclasses import dataclass

SURE = 0.9  # the probability from which the benchmarks count a path as sure
FEW_DRAWS = 200  # enough for a variance, or for the interval of an unlikely path


@dataclass(frozen=True)
class Averaging:
    """`python tests/benchmarks/certainty.py paths --vary` scores the first four against other values."""

    residual_spread: float = 3.5  # of the covariances that misfit gives the items' noise, over its RMSEA
    # A path costs what it does in BIC. But true ones are not faint, so as in the search it costs at least
    # twice the log of the rows' worth over this.
    fewest_rows: float = 17.0
    parents: float = 1.5  # of a construct, on average
    lead: float = 8.0  # in score, which makes the domains e times as likely as paths alone
    # These only trade time for precision.
    draws: int = 4000  # graphs; a probability then has a standard error of about 0.01
    chains: int = 500
    steps: int = 24  # of the annealing


AVERAGING = Averaging()
