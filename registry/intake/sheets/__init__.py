"""Delimited text and workbooks, as grids of cells."""
