"""What a result turns into.

The `document` works out what there is to say, with the help of `quality`, `scales`, `questions` and `rivals`.
`summary`, `html/`, `as_json` and `pictures/` only render it. Beside it stand the tables of `evidence` and of
the bootstrap's `recurrence`, and the `exports/` for other programs.
"""
