"""One module to a file format. Each has a `load` that returns a `Source`."""
