"""Measures of a cleaned signal, with and without its truth."""
