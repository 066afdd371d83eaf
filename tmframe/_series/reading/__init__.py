"""Reading a series: from bytes to text, from text to a sheet by its form, and from the sheet to terms."""
