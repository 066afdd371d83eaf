"""The transfer matrix as a graph of signatures: its eigenvalues, its generating function and its paths."""
