"""The `lpcompose` command."""

from lpcompose.cli.app import main

__all__ = ["main"]
