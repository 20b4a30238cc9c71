"""The report: one HTML file that works offline, and its short form for a notebook.

`material` is what a result hands over. `findings`, `paths`, `scales`, `fit` and `method` each turn it into
the content of a section, and `page` puts those into the `templates`.
"""
