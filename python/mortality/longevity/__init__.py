"""Longevity risk: tables set against projection models, simulated paths, refits and hedges."""
