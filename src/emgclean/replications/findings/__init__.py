"""What each paper found: its figures, its claims and its plots."""
