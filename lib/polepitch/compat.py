"""const() for CPython. MicroPython's compiler folds `NAME = const(...)` by itself."""


def const(value: int) -> int:
    return value


SMALL_HEAP = const(0)  # the linker makes it 1
