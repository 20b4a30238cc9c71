"""Warnings that point at the user's own line, whichever entry point was used."""

from __future__ import annotations

import functools
import os
import sys
import warnings
from collections.abc import Iterable


def warn(alerts: Iterable[str]) -> None:
    for alert in alerts:
        warnings.warn(alert, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_code.co_filename.startswith((package, functools.__file__)):
        frame, depth = frame.f_back, depth + 1
    return depth
