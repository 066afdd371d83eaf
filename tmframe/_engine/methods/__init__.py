"""Methods: which sweeps a count makes, and how their totals combine into the result."""
