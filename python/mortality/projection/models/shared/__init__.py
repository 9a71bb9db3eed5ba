"""What several models share: smoothing, regression, and convergence to a long-term rate."""
