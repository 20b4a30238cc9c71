"""The start for wide data: a tree of covers that is improved as a whole.

Phase I cannot take a cluster back, and among hundreds of its tests some always err.
"""
