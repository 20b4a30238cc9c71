"""What other programs get: `lavaan` syntax, networkx and Graphviz `graphs`, and the pickle (`saving`).

For the syntax, `markers` gives each latent a scale, and `identification` fixes what is still free.
"""
