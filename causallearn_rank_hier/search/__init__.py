"""From a correlation matrix to a graph of covers.

`pipeline` runs the steps and chooses between their results. `exact` starts from the paper's rank tests
(`phases/`), mends their graph by likelihood (`repair/`), and holds it against graphs with `measured/` edges.
`levels/` finds the hierarchy that fits closely where no graph fits exactly. It is the `baseline` that
`mending` tries to improve on, and that an exact graph must beat in the `contest`. `colliders` checks the
arrowheads of an approximate result, and `orient/` holds every graph to prior knowledge. `problem` is what
they all start from.
"""
