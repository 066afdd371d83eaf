"""Sweeps: the orders in which the sites of the lattice are visited.

A `Sweep` is the geometry. Its `keys` say how its signatures are packed, its `matrices` what the payloads do
along it, and its `partition` how its work is split. The engine's *rows* are the lines that a sweep decides
one after another, whichever way they run on the lattice.
"""
