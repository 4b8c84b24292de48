"""``python -m qfunm.cli``, for where the script ``qfunm`` is not on the path."""

import sys

from qfunm.cli import main

if __name__ == "__main__":
    sys.exit(main())
