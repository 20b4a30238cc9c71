"""How the study was run: weights, counts, groups, subjects and time.

`options` checks the keywords, and `design_columns` takes their columns out of the table as a `Design`. The
estimate then rests on the `remainder` that groups and the past leave, and `dependence` says what it is worth.
"""
