"""Ask whether a book's deaths look like mortality. docs/methods/patterns.md has the method, and review.py the steps."""
