"""Models with age, period and cohort terms: short definitions, one fitter, and their forecast."""
