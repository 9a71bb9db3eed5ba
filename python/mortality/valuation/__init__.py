"""Values of benefits on a table."""
