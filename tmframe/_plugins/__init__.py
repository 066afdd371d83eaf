"""Finding and loading plugins, and starting a new one."""
