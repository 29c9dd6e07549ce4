"""The process that draws a script's figure, or shows its window. `obspick/api/other_process.py` starts it."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from obspick.domain.errors import ObspickError
from obspick.domain.network.channel import Role
from obspick.formats.common.atomic import atomic_path
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.opening import LAST_EVENT

Answer = Callable[[object], None]
_AS_KEYWORDS = {"--swarm": "swarm", "--event": "event", "--from": "start", "--to": "end"}


def _figure(answer: Answer, folder: str, name: str, path: str, options: dict[str, Any]) -> int:
    from obspick.gui.offscreen import FigureOptions, draw_figure
    from obspick.gui.plotting.figures import PrintSize

    size_cm, size_px, role = options["print_size"], options["size"], options["role"]
    options |= {
        "print_size": size_cm and PrintSize(*size_cm).checked(),
        "size": size_px and tuple(size_px),
        "role": role and Role(role),
        "ends_ns": tuple(options["ends_ns"]),
    }
    with Workbench(Path(folder)) as bench:
        answer(draw_figure(bench, name, Path(path), FigureOptions(**options)))
    return 0


def _window(answer: Answer, folder: str, event: str | None) -> int:
    from obspick.gui.app import run_window
    from obspick.gui.shell.main_window import MainWindow
    from obspick.gui.shell.upkeep import lock_project

    lock_project(Path(folder)).unlock()  # If another window has it, the script should hear of that.
    if event is not None:
        with Workbench(Path(folder)) as bench:
            bench.store.set_bookmark(LAST_EVENT, event)

    def start(window: MainWindow) -> None:
        window.open([Path(folder)])
        answer(None)

    return run_window(start)


def serve(order: dict[str, Any]) -> int:
    def write(**answer: object) -> None:
        with atomic_path(order["answer"]) as draft:
            draft.write_text(json.dumps(answer))

    tasks: dict[str, Callable[..., int]] = {"figure": _figure, "window": _window}
    try:
        return tasks[order["task"]](lambda result: write(result=result), **order["arguments"])
    except ObspickError as error:
        write(error=" ".join(_AS_KEYWORDS.get(word, word) for word in str(error).split(" ")))
        return 1


if __name__ == "__main__":
    sys.exit(serve(json.loads(sys.argv[1])))
