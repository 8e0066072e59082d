"""Conditioning, and the filters that the methods share."""
