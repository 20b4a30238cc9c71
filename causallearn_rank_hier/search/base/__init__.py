"""What every search shares: the `problem`, the small `moves` on a graph, and the `outcome` it ends in."""
