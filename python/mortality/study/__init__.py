"""The study file: its schema, its defaults and its error messages."""
