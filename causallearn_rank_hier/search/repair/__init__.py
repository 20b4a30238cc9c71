"""Phase IV: check a graph by penalised likelihood, and change it while that improves. `phase` runs it.

One `descent` fits the changes that `proposals` and `rewiring` suggest, and with `measured_proposals` also
those that make a column a cause or share its noise. Such graphs get `starts` of their own, and `ties` chooses
among their readings. `nesting` then looks for covers inside covers.
"""
