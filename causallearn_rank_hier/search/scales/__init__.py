"""Which columns measure one thing, in data that no simple graph fits exactly.

`lines` proposes partitions and `clarity` scores them. `groups` picks one for each level, with the help of
fitted `factors`. `known` keeps the user's clusters whole.
"""
