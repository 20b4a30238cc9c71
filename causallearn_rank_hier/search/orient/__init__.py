"""Arrowheads from non-Gaussian noise.

`non_gaussian` directs open edges: it lists the `hypotheses` for each, and tests them by their `cumulants`.
"""
