"""Whatever a user brings becomes a `Sample`: a checked correlation matrix, a sample size and names.

`preparation` runs the steps. The cells become a `table` of numbers, by a `coding` that is kept for later
rows. `faults/` mends or refuses what would spoil the correlations, and `diagnostics/` warns of a design that
the user has not named. Complete continuous rows then need only their `moments`, and all others `estimation`.
"""

from .preparation import prepare
from .sample import Sample

__all__ = ["Sample", "prepare"]
