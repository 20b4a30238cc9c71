"""Phase IV: check the graph of the rank tests by penalised likelihood, and change it while that improves.

`descent` fits the `moves` that `proposals` and `rewiring` suggest, and keeps the graph with the best `score`.
`nesting` then looks for covers inside covers. `wide` does all this in `windows` of a large graph.
"""
