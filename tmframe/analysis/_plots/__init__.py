"""The plots. matplotlib is imported when one is drawn."""
