"""Rank constraints. If k latents carry all that links two sets of columns, their covariance has rank k.

`kernel` tests that by canonical correlations, and `ci_test` offers the test to causal-learn. `oracle` reads
the rank off a known graph. `surrogates` lets columns stand in for the latents above them.
"""
