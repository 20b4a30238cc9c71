"""Whatever a user brings becomes a checked correlation matrix, a sample size and names."""

from .preparation import prepare
from .sample import Sample

__all__ = ["Sample", "prepare"]
