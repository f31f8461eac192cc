"""Checks, errors, files, text and JSON: what every layer needs."""
