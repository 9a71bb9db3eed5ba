"""Standard tables and improvement scales: built in, from the SOA's collection, or in files."""
