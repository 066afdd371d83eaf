"""What is to be counted: a model, its payloads, a domain and a limit on the size."""
