"""The one valuation engine: contracts made of signed legs, and their expected payments on a table."""
