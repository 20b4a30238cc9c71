"""What the user knows.

The `prior` has it by name, with `tiers`, the `marks` of waves and causal-learn's `patterns`, and numbers it
for the search. The search runs with it and without, and `rejection` says which parts the data deny.
"""
