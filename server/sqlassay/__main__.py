"""`python -m sqlassay`."""

import sys

from sqlassay.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
