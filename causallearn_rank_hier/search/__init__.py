"""From a correlation matrix to a graph of covers. Start at `pipeline`: propose, choose, finish."""
