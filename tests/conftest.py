"""Spares every test the work that none of them is about."""

import gc
import os
import sys

# Threads only slow down matrices this small, and take the other workers' cores. Set before numpy loads.
for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(name, "1")

# The README installs without compiling, so each module is compiled at its first import. Only once, then.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False


def pytest_collection_finish():
    from tests.shapes import remember_shapes

    remember_shapes()
    # Qiskit's modules and the parser's tables are large, and the collector would walk them again and again.
    gc.freeze()
    gc.set_threshold(100_000)
