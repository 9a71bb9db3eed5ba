"""The table type, the steps from table to table, and stored versions."""
