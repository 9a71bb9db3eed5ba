"""Find the columns that a study reads, and write the SQL that gives them their types."""
