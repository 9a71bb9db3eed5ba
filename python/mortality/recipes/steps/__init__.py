"""Steps from table to table: one file a step."""
