"""Effects, averaged over the graphs that the data allow. Start at `average.py`."""
