"""``python -m sklearn_csc`` is the ``sklearn-csc`` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
