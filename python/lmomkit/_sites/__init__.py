"""From a file or a record to design values: `analyse` and `compare`."""
