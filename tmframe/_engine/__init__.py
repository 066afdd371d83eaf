"""The engine: boundary movement, hashing, pruning and arithmetic, for any rule and payload."""
