"""`python -m lpcompose`."""

from lpcompose.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
