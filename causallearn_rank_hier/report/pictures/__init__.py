"""What people look at: the `picture` of the graph, the bootstrap's `heat_map`, and the `notebook` view.

`layers` gives each node its row, `arrangement` places the boxes and routes the lines, `flow` and `caption`
set running text, and `canvas` has the figures and fonts.
"""
