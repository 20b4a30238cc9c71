"""The constants that decide what joins the scales. Prices are in chi-square."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Weighing:
    """tests/benchmarks/fit_paths.py scores these against other values on simulated studies."""

    # Those studies hardly depend on `part` and the last five, which were chosen with real data sets in view.
    cross_loading: float = 10.0  # the least gain of a second loading, at the tolerant sample size
    # The error that misfit gives a correlation of sums, over tolerance times their noise.
    residual_spread: float = 2.5
    path: float = 7.0  # at 1,000 rows; it grows by twice the log of the rows, since true paths are not faint
    part: float = 2.0  # for each unconnected part: constructs that are studied together are seldom unrelated
    facet: float = 0.3  # the head start of a domain for each node below it, which settles ties
    purity: float = 3e-4  # the level at which two scales fail to have rank 1 against the others
    # The rest only weigh the readings against one another.
    density: float = 2.0  # for each path beyond one a node
    clarity: float = 10.0  # the head start of clear groups, for each scale and each unit of clarity
    usual_clarity: float = 0.25  # which the groups in a sparse DAG have too
    prior_df: float = 5.0  # that count as fitting, or gross misfit would be cheap among few scales
    lean: float = 4.0  # for each node below a domain, if the user's knowledge speaks of paths


WEIGHING = Weighing()
