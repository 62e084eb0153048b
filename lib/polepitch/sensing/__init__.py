"""From sin/cos samples to a count, and whether that count can be trusted."""
