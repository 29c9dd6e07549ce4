"""Where the bundle's programs start."""

import os

from obspick.cli.main import main
from obspick.folders import cache_folder

# Not in the bundle, which may be signed, read-only or copied to another kind of processor.
os.environ.setdefault("NUMBA_CACHE_DIR", str(cache_folder() / "kernels"))
main()
