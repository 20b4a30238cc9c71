"""What the data alone do not decide.

The user's `knowledge` binds the search and directs edges. `rejection` finds what the data speak against.
"""
