"""A start for the likelihood phase: a tree of covers that is improved as a whole.

Phase I cannot take a cluster back, and among hundreds of its tests some always err.
"""
