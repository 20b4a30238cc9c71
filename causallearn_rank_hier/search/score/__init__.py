"""The score of a graph: chi-square plus the `prices` of its `shape` and of the `strengths` of its edges.

`penalty` adds those up, `extended_bic` has derived prices that suit any shape, and `scored` mixes the two.
"""
