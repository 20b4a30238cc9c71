"""Where each variable and each free parameter of a graph of covers sits in the model's matrices."""

import numpy as np

from ..graph.covers import CoverGraph


class Layout:
    """Measured variables come first. Parameter `i` is the weight of `sources[i]` in `targets[i]`.

    The covariances of shared noise follow the weights, one for each column of `shared`.
    """

    def __init__(self, graph: CoverGraph) -> None:
        self.graph = graph
        self.rows: dict[int, list[int]] = {}
        self.n_variables = 0
        for node in sorted(graph.size):
            self.rows[node] = list(range(self.n_variables, self.n_variables + graph.size[node]))
            self.n_variables += graph.size[node]
        self.n_measured = self.rows[graph.n_measured - 1][-1] + 1
        targets: list[int] = []
        sources: list[int] = []
        slots: list[int] = []
        for node, rows in self.rows.items():
            above = [row for parent in sorted(graph.parents[node]) for row in self.rows[parent]]
            for row in rows:
                targets += [row] * len(above)
                sources += above
                slots += range(len(above))
                if node < graph.n_measured:
                    above.append(row)  # the variates of one branch may have any covariance
        self.targets, self.sources, self.slots = np.array([targets, sources, slots], dtype=np.intp)
        pairs = [(self.rows[a][0], self.rows[b][0]) for a, b in sorted(graph.shared)]
        self.shared = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        self.inner_columns = [self.rows[v][0] for v in graph.inner if v < graph.n_measured]
