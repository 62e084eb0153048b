"""The work done for every sample: its memory, its definition, and the handle on it."""
