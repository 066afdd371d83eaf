"""Sets of sites and bonds as such: their geometry, their enumeration and their pictures."""
