"""The graph of covers, its hierarchy and names, and the adapter to causal-learn: no statistics."""
