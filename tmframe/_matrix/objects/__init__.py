"""The objects themselves, as paths through the graph of signatures."""
