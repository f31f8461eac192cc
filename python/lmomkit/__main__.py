"""`python -m lmomkit`."""

import sys

from lmomkit.cli import main

if __name__ == "__main__":
    sys.exit(main())
