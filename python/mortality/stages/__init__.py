"""What the Python models call: read from the database, run the numerics, return the results."""
