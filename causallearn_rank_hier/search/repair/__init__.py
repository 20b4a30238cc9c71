"""Phase IV: check a graph by penalised likelihood, and change it while that improves. `phase` runs it.

One `descent` fits the changes that `proposals` and `rewiring` suggest. `nesting` then looks for covers inside
covers.
"""
