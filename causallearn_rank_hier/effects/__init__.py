"""Paths and effects, averaged over the graphs that the data allow.

One graph is often little better than many others. So `free_fit` correlates the constructs without assuming
any path, `families` scores each one's possible parents, `sampling` draws DAGs by those scores, and `graphs`
weights them. `average` reads the table of paths and each `effect` off the draws.
"""
