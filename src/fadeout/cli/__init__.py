"""The ``fadeout`` command. It reads the models' declarations, and holds no mathematics."""

import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from fadeout.cli import console


def main() -> NoReturn:
    """The entry point."""
    console.prepare()
    warnings.showwarning = lambda message, *_, **__: console.note(str(message))
    status = run(sys.argv[1:])
    console.finish()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Runs one command, and returns its exit status."""
    try:
        from fadeout.cli.app import command  # here, so that Ctrl-C while it loads is handled too

        status = command().main(list(arguments) or ["--help"], prog_name="fadeout", standalone_mode=False)
        if sys.stdout is not None:
            sys.stdout.flush()
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 0
    except (Exception, KeyboardInterrupt) as error:
        return console.report(error)
    return status if isinstance(status, int) else 0
