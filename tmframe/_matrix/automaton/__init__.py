"""The moves of a rule, and the graph of the signatures that they lead to."""
