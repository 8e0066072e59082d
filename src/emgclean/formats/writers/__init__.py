"""One module to an output format. Each has a `save`."""
