"""Saved lists of covers name their class by this module."""

from .graph.naming import Cover

__all__ = ["Cover"]
