"""Reading a DataArray: its dimensions, coordinates and missing cells."""
