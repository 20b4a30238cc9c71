"""Arrowheads. Those of an approximate graph need clear `colliders`.

`non_gaussian` directs open edges: it lists the `hypotheses` for each, and tests them by their `cumulants`.
"""
