"""The logic of polepitch. It runs unchanged on MicroPython and CPython, and touches no hardware."""

__version__ = "0.1.0"
