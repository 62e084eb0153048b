"""The virtual bench: a modelled sensor, wires and flash around the real lib.

It runs on MicroPython's unix port too, so it keeps to what both Pythons have.
"""
