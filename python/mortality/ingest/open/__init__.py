"""Open a file, a frame or a relation as something that DuckDB can select from."""
