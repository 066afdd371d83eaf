"""The cut method: three sweeps, and the algebra that joins their totals. docs/method.md explains it."""
