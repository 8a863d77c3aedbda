"""Finding the table on a sheet, and reading its columns as numbers, dates and names."""
