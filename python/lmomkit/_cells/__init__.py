"""Columns of text as numbers and dates, in bounded time and memory."""
