"""The types and operations that the kernel needs beyond numba's own."""
