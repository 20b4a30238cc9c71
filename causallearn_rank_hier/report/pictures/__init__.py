"""What people look at: a `path_diagram` or a hierarchy's `picture`, the `heat_map`, and the `notebook` view.

For a path diagram, `constructs` folds the items under each node, `path_layout` places the nodes, and
`path_lines` routes the paths. For a hierarchy, `layers` gives each node its row, and `arrangement` places the
boxes and routes the lines. Both are drawn on a `sheet`. `flow` and `caption` set running text, and `canvas`
has the figures and fonts.
"""
