"""The one learner of sparse DAGs, among columns, latents or both.

Given a causal order, each node picks its parents from the nodes before it, so only the order has to be
searched. `kernel` moves one node at a time to its best place, and `learner` restarts it from small shuffles
of the best order. The method follows FLOP (Wienöbst, Henckel and Weichwald, arXiv:2510.04970).
"""
