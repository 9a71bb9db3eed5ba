"""The log-linear trends of DAV 2004 R."""
