"""The ``sklearn-csc`` command. Nothing heavy is imported before the arguments are parsed."""

from ._main import main

__all__ = ["main"]
