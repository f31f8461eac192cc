"""A site's record, and what kind of sample it is."""
