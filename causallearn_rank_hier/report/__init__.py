"""What a result turns into. Everything starts from a `Structure`: the graph of covers with its names.

`text/` is what people read, `pictures/` what they look at, and `exports/` what they hand to other programs.
"""
