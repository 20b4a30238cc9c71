"""What every search starts from: the `problem`, and the small changes that can be made to a graph."""
