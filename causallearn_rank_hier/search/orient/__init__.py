"""What covariances alone do not decide.

The user's `knowledge` binds the search and directs edges. `rejection` finds what the data speak against.
After the search, `non_gaussian` directs open edges: it lists the `hypotheses` for each direction, and tests
them by their `cumulants`.
"""
