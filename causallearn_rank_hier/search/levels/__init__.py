"""The approximate hierarchy, for data that no graph fits exactly."""
