"""Distributions, the facts of their families, and the methods that fit them."""
