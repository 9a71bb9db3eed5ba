"""Recipes for tables: their assembly, lineage and checks. Each step has a file in `steps`."""
