"""What the data alone do not decide: the user's `knowledge` binds the search and directs edges."""
