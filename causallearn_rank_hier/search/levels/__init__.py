"""The approximate hierarchy, for data that no simple graph fits exactly. `build` runs the steps.

`lines` proposes partitions and `clarity` scores them. `groups` picks the scales, then the facets inside them
and the domains above them, with the help of fitted `factors`. `top` joins the highest latents.
`known` keeps the user's clusters whole, and `beside` adds the edges that are no part of the hierarchy.
"""
