"""Finding the tables in a sheet, reading them, and accounting for whatever is left."""
