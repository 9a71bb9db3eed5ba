"""The `mortality` command."""
