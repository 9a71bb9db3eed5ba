"""Simulated contracts with known mortality."""
