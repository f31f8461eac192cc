"""Regional frequency analysis (Hosking and Wallis, 1997)."""

from lmomkit.regional._region import Region

__all__ = ["Region"]
