"""The public library. Its names are those in `mortality.__all__`."""
