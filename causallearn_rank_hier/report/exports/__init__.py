"""What other programs get: `lavaan` syntax, and `graphs` for networkx and Graphviz.

For the syntax, `markers` gives each latent a scale, and `identification` fixes what is still free.
"""
