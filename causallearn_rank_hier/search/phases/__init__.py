"""The paper's three phases, which see the data through rank tests alone.

I. `find_causal_clusters` puts covers above the rank-deficient sets of an `active_set`, and grows a `forest`.
II. `refine_clusters` takes apart the covers that may sit on a bond set.
III. `refine_edges` removes edges by the `cross_cover` test, and finds colliders.
"""
