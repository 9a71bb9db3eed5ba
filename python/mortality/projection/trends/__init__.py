"""Models that extrapolate smoothed trends, and the numerics that they share."""
