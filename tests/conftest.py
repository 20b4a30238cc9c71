import matplotlib

matplotlib.use("Agg")  # causal-learn draws through pyplot, which must not open windows
