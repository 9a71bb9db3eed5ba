"""The coherent age-period-cohort model, which meets extrapolated life expectancies."""
