"""What the user knows: the `rules` that bind a graph, and the `rejection` of those that the data deny."""
