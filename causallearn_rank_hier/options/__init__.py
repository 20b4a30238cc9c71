"""The keywords that `rank_hier`, `bootstrap`, `RankTest` and the command share, each declared once."""

from .declarations import NAMES, SampleOptions, SearchOptions
from .keywords import completed, declared, takes

__all__ = ["NAMES", "SampleOptions", "SearchOptions", "completed", "declared", "takes"]
