"""The numba kernel. It is imported only to be compiled: `native` runs it from its object code."""
