"""Smooth crude rates: one file a method."""
