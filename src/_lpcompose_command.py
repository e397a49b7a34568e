"""Start the `lpcompose` command. This lies outside the package, so that it runs before the slow imports."""

import os
import signal


def main() -> int:
    earlier = signal.getsignal(signal.SIGINT)
    if earlier is signal.default_int_handler:
        signal.signal(signal.SIGINT, _leave)
    from lpcompose import cli

    signal.signal(signal.SIGINT, earlier)
    return cli.main()


def _leave(*_: object) -> None:
    # An exception would not do: a compiled module that is being loaded turns it into an ImportError.
    try:
        os.write(2, b"Interrupted.\n")
    finally:
        os._exit(1)
