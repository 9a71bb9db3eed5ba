"""Projections of population mortality."""
