"""Whether a window can be shown. Qt itself would abort the process."""

import os
import sys


def lacks_display() -> bool:
    return sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))
