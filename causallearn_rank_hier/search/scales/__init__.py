"""Which columns measure one thing, in data that no simple graph fits exactly. `measurement` runs the steps.

`lines` proposes partitions and `clarity` scores them. `groups` picks the scales and `domains` the groups of
scales, with the help of fitted `factors`. `known` keeps the user's clusters whole. `sums` gives each scale
one variable.
"""
