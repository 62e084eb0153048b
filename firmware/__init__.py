"""What runs only on a board: the main loop, the kernel's machine code, and each chip's drivers."""
