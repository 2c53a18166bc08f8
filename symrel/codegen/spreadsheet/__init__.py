"""Measures as the cells of a spreadsheet, wherever those cells are then put."""
