"""One folder a board. Its pins.py names the chip, and the pin of each signal."""
