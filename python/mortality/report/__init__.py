"""The report: one file a section, each a function from the results to blocks of a page."""
