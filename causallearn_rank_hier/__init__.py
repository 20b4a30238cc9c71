"""Find hidden causes, and how they cause one another, from rank constraints on a covariance matrix."""

from .api import rank_hier
from .data.files import read_data
from .effects.constructs import Constructs
from .effects.effect import Effect
from .graph.naming import Cover
from .model.fit import Fit
from .rank.ci_test import RankTest
from .report.rivals import Rival
from .resampling import Stability, bootstrap
from .result import LatentHierarchy
from .support.version import __version__

__all__ = [
    "Constructs",
    "Cover",
    "Effect",
    "Fit",
    "LatentHierarchy",
    "RankTest",
    "Rival",
    "Stability",
    "__version__",
    "bootstrap",
    "rank_hier",
    "read_data",
]
