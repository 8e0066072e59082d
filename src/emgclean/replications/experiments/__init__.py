"""What each paper did: its signals, its methods and its measures."""
