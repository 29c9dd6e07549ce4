"""Running the manual's Python examples, and installing plug-ins as a package would."""

import doctest
import re
import sys
import tomllib
from contextlib import contextmanager
from importlib import invalidate_caches
from pathlib import Path

from obspick.public.plugins import forget_plugins

DOCS = Path(__file__).parents[2] / "docs"


def run_examples(page):
    examples = doctest.DocTestParser().get_doctest(page.read_text().replace("\n```", "\n\n"), {}, page.name, None, 0)
    assert examples.examples
    assert doctest.DocTestRunner().run(examples) == (0, len(examples.examples))


def write_package(folder, name, entry_points, files, version="1.0"):
    """With the metadata that pip would write. `entry_points` are by group, and then by name."""
    (metadata := folder / f"{name}-{version}.dist-info").mkdir(parents=True)
    (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
    groups = ([f"[{group}]", *map(" = ".join, entries.items())] for group, entries in entry_points.items())
    (metadata / "entry_points.txt").write_text("\n".join(line for lines in groups for line in lines))
    for file, text in files.items():
        (folder / file).parent.mkdir(exist_ok=True)
        (folder / file).write_text(text)


def write_manuals_package(folder):
    page = (DOCS / "plug-ins.md").read_text()
    project = tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])["project"]
    files = dict(re.findall(r"```python\n# (\S+)\n(.*?)```", page, re.DOTALL))
    write_package(folder, project["name"], project["entry-points"], files, project["version"])


@contextmanager
def on_the_path(folder):
    modules = {path.stem for path in folder.iterdir()}
    sys.path.insert(0, str(folder))
    invalidate_caches()
    forget_plugins()
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        forget_plugins()
        for name in [name for name in sys.modules if name.partition(".")[0] in modules]:
            del sys.modules[name]
