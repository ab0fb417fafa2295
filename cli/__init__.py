"""Thin commands over the Python functions."""

from __future__ import annotations

import os
import sys

__all__ = ["main"]


def main(arguments: list[str] | None = None) -> None:
    """Run the `teamsim` command, and exit with its status."""
    # teamsim multiplies no large matrices, and starting BLAS threads slows every command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from .app import build

        build()(args=arguments, prog_name="teamsim")
    except KeyboardInterrupt:
        sys.exit(130)
