"""Calls of the core: arrays in, named arrays out, and no warnings."""
