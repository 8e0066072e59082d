"""Simulated signals, whose truth is known."""
