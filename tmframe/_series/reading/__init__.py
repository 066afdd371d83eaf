"""Reading a series: from bytes to text, from text to a table by its form, and from the table to terms."""
