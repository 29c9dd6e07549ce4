"""Workspaces and dialogs are imported by name, and numba's cache needs the kernels' source files."""

from PyInstaller.utils.hooks import collect_submodules

hiddenimports = [*collect_submodules("obspick"), "_cffi_backend", *collect_submodules("pymseed")]
module_collection_mode = "py"
