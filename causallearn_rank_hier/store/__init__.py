"""Saved results. A file from any release opens in all later ones.

A pickled `LatentHierarchy` names no class but its own: `results` turns it into builtins and back, with the
help of `graphs`, `samples` and `arrays`. Those know only the newest format, in which every key is present.
To change it, raise `FORMAT`, and add a step to `migrations` that brings the one before up to it.
"""
