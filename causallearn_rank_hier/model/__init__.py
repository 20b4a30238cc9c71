"""The maximum-likelihood fit of a graph, and what follows from it without another fit.

Each variable is a weighted sum of its parents plus noise, so a graph and its parameters imply a covariance
matrix. `layout` numbers the parameters, `start` guesses them, and `likelihood` improves them by Fisher
scoring. From that `Estimate`, `modification` and `cuts` tell what one more parameter or one fewer would do,
and `errors` how sure each is. `refitting` fits a finished `Model`, which gives the user's `Fit`.
"""
