"""What people look at: the `drawing` of a result, and the `heat_map`.

A drawing is a `path_diagram` of `node_shapes` or a `hierarchy` , above its `caption`. Either hands
its nodes, and the links that `weights` makes, to a `network`. There `stages` orders them, `placement` spaces
them, `routing` finds the lines and `weight_places` the labels. A `listing` is a box of items. All is put on a
`scene`, from `shapes` and the `palette`, and `canvas` has the figures and fonts.
"""
