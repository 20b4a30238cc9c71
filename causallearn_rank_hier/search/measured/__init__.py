"""Graphs beyond the paper's class: columns that are causes, and columns that share noise.

`starts` guesses which latents there are, and `orders` joins them and the other columns by a sparse DAG,
from the order that `elimination` suggests. `descent` is Phase IV with more `moves` and `proposals`, under the
same score. `ties` chooses among graphs that fit equally, and `rival` decides how much of all this a graph of
the paper's class has to face.
"""
