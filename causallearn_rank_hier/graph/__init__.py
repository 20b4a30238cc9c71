"""Graphs, without statistics.

Latents with the same children cannot be told apart, so they are one node: a cover. The search works on a
numbered graph of `covers`, within the user's `knowledge`. The `model` is the finished graph with its names,
its `hierarchy` and a role for each edge. The `adapter` turns it into causal-learn's `GeneralGraph`.
"""
