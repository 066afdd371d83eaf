"""Sweeps: which strips, in what order of sites, where a row's end leads, and with what weights."""
