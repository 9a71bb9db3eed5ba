"""A book of annuities, grouped into cells and valued on the table of each cell."""
