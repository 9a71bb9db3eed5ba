"""Factor models: regression on a standard table, and survival laws for single lives."""
