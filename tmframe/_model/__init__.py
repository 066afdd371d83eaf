"""What a plugin declares: models and payloads, and the checks on their fields."""
