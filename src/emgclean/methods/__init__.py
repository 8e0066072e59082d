"""The ways to remove the ECG: a method to a file, and one registry."""
