"""Phase IV: check the graph of the rank tests by penalised likelihood, and change it while that improves.

`descent` fits the `moves` that `proposals`, `rewiring` and `unmixing` suggest, and keeps the best `score`.
That is chi-square plus the `prices` of a graph's `shape` and of the `strengths` of its edges.
`nesting` then looks for covers inside covers. `wide` does all this in `windows` of a large graph.
"""
