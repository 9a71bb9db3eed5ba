"""The present value of annuities: survival of lives, discounting, and the sum over payments."""
