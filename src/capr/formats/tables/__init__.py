"""Spreadsheets: choices, course lists and results, as people keep them."""
