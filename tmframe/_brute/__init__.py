"""Checks by brute force. They share the rule's outcomes with the engine, and no other code."""
