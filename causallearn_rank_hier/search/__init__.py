"""From a `Sample` to a `Model`. No one search suits every table, so several propose and one score chooses.

Once the `knowledge/` is prepared and the study's `design/` hidden, `pipeline` gathers the candidates:

- an exact graph, from the paper's `phases/` or a `tree/`, after its `repair/` by likelihood;
- `scales/`, with the `structure/` of paths or domains above them;
- `dags/` of columns, and a `network/` with hidden causes inside one.

`choice` ranks them by their `score/`, `finish` completes the winner, and `orient/` adds arrowheads from
non-Gaussian noise. `base/` has what they all share.
"""
