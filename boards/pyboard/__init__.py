"""The pyboard v1.1."""
