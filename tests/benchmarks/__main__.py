"""Prints the manual's table of speeds: the named benchmarks, or the three that time the analyst's loop."""

import os
import subprocess
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the program does.
print("| what | measured |\n|---|---|", flush=True)
for name in sys.argv[1:] or ("window", "startup", "location"):
    subprocess.run([sys.executable, "-m", f"tests.benchmarks.{name}"], check=True)
