"""The report: one HTML file that works offline, and its short form for a notebook.

`findings` and `method` put the document into paragraphs, and `page` hands both to the `templates`.
"""
