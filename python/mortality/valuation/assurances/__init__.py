"""Assurances: tariffs, books, and the assumptions that they take from the rest of a study."""
