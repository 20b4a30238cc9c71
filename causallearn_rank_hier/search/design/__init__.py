"""Study designs that the search itself need not know of.

Each module hides one feature of the data, has the plain search run, and puts the feature back into the graph:
nominal causes (`contrasts`), items that were asked again (`waves`), and `unobserved_pairs` of columns.
"""
