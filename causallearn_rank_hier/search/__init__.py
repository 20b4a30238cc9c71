"""From a correlation matrix to a graph of covers.

`pipeline` runs the steps and chooses between their results. `exact` starts from the paper's rank tests
(`phases/`) and mends their graph by likelihood (`repair/`). `levels/` finds the hierarchy that fits closely
where no graph fits exactly, `contest` weighs the two, and `colliders` checks the arrowheads of an approximate
result. `problem` holds what they all start from.
"""
