"""Where the real data sets are read, in place."""

import os
from pathlib import Path

REAL_DATA = Path(os.environ.get("OBSPICK_TEST_DATA", Path(__file__).parents[3] / "shared" / "data"))
