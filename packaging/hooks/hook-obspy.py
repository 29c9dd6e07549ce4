"""ObsPy finds its readers through entry points, and its data and C libraries beside its source files."""

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, collect_submodules, copy_metadata

datas = collect_data_files("obspy", excludes=["**/tests"]) + copy_metadata("obspy")
binaries = collect_dynamic_libs("obspy", search_patterns=["*.so", "*.dylib", "*.dll", "*.pyd"])
hiddenimports = collect_submodules("obspy", filter=lambda name: ".tests" not in name and ".scripts" not in name)
module_collection_mode = "py"
