"""The score of a graph: chi-square plus the `prices` of its `shape` and of the `strengths` of its edges."""
