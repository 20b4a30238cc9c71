"""Run the search on a sample. The search knows neither names nor rows, so all that needs them is here."""
