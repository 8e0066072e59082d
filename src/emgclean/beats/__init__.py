"""The localization steps: from signals to the places of the heartbeats."""
