"""The command line. Nothing imports numpy until a command needs it, so ``--help`` is quick."""

from qfunm.cli.entry import main

__all__ = ["main"]
