"""What people look at: the `picture` of the graph, the bootstrap's `heat_map`, and the `notebook` view.

`arrangement` places the boxes and routes the lines, and `canvas` has the figures and fonts.
"""
