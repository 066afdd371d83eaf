"""Compiling the kernel, preparing its input and calling it."""
