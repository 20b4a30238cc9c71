"""Hidden causes anywhere in a DAG: above columns that also cause one another, below them, or beside them.

Every latent is a single node here, and one score judges all graphs. `edges` finds the best edges for given
latents, `latents` proposes one latent more or fewer, and `hidden` alternates between the two. `members` then
gathers latents into covers, and `ties` picks among graphs that fit equally.
"""
