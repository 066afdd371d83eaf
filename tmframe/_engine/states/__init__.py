"""The state of a count under way, and the order in which its work is done."""
