"""The Li-Lee model of a population within a group."""
