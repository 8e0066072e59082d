"""The five papers' experiments, run again with our methods and set beside the published figures."""
