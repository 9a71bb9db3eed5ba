"""The one table type, and the arithmetic on it."""
