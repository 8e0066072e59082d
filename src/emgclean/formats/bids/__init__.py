"""EMG-BIDS: names, sidecars and the derivative."""
