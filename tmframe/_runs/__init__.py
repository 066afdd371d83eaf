"""Running a count: on which threads or machines, within what memory, and with what kept on disk."""
