"""const() for CPython. MicroPython's compiler folds `NAME = const(...)` by itself."""


def const(value: int) -> int:
    return value
