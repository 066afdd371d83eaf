"""Writing a series as a file, or handing it to a notebook or another library."""
