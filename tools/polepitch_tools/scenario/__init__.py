"""The scenario language: parser.py reads it, and player.py acts it out on a target."""
