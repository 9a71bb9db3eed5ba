"""Infer a first study from data files, for `mortality init`."""
