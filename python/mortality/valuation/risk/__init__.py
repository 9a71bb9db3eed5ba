"""How far a book's cost may lie from its reserve, through the table's level, its trend and chance."""
