"""The `obspick` command."""

import io
import os
import sys
from pathlib import Path


def _make_printing_safe() -> None:
    """On Windows a clicked program has nowhere to print, and a file or pipe may take no Greek letters."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115 (open until the end)
        elif isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors="backslashreplace")


def main(arguments: list[str] | None = None) -> None:
    # Our matrices are small: more threads gain nothing, and are five times slower on a busy machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from obspick.domain.errors import ObspickError

    _make_printing_safe()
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
