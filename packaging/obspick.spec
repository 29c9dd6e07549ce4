# PyInstaller's recipe. Run it through bundle.py, which first draws the icons.
import sys
import tomllib
from pathlib import Path

PACKAGING = Path(SPECPATH)
ROOT = PACKAGING.parent
ICONS = ROOT / "build" / "icons"
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
LEFT_OUT = ["tkinter", "pytest", "hypothesis", "mypy", "dask", "distributed", "IPython", "pandas", "seisbench", "torch"]

# Whatever the wheel takes in beside the code, so that the two cannot differ.
included = SETTINGS["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
data = [(str(ROOT / own), place if (ROOT / own).is_dir() else str(Path(place).parent)) for own, place in included.items()]

analysis = Analysis(
    [str(PACKAGING / "launcher.py")],
    pathex=[str(ROOT)],
    datas=data,
    hookspath=[str(PACKAGING / "hooks")],
    excludes=LEFT_OUT,
)
modules = PYZ(analysis.pure)
icon = {"win32": str(ICONS / "obspick.ico"), "darwin": str(ICONS / "obspick.icns")}.get(sys.platform)


def program(name, console):
    return EXE(modules, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon)


# Windows and macOS tell a program for the terminal from one that is clicked. An .app starts the first that it is given.
programs = [program("obspick-window", console=False)] if icon else []
programs.append(program("obspick", console=True))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="obspick")
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="obspick.app",
        icon=icon,
        bundle_identifier="obspick",
        version=SETTINGS["project"]["version"],
        info_plist={"CFBundleExecutable": "obspick-window", "LSBackgroundOnly": False, "NSHighResolutionCapable": True},
    )
