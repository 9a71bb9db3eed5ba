"""Check the records against each other, against the window, and against the columns that are not read."""
