"""How signatures, terms and work are laid out in memory, for both Python and the kernel."""
