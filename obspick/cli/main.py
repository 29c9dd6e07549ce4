"""The `obspick` command."""

import os
import sys
from pathlib import Path


def main(arguments: list[str] | None = None) -> None:
    # Our matrices are small: more threads gain nothing, and are five times slower on a busy machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from obspick.domain.errors import ObspickError

    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments == ["--worker"]:
        from obspick.workbench.processes import serve

        return serve()
    try:
        # A command's name is a bare word. For anything else the window need not wait for the parser to load.
        if not (arguments and arguments[0].isalpha()) and not any(word.startswith("-") for word in arguments):
            from obspick.cli.window import open_window

            open_window([Path(word) for word in arguments])
        from obspick.cli.commands import run

        run(arguments)
    except ObspickError as error:
        print(f"obspick: {error}", file=sys.stderr)
        sys.exit(1)
