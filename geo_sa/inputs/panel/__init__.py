"""Long tables: their groups, places and steps of time."""
