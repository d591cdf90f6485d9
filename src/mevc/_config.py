"""How this copy of mevc was built, and what it runs on."""

import platform
import sysconfig

import numpy as np
import scipy

from ._core import driver, vector
from ._machine import default_threads

__version__ = "0.1.0"


def show_config() -> None:
    """Print the versions, the platform, the vector path and the default number of threads."""
    openmp = "yes" if driver.has_openmp else "no (built without it, so every call is serial)"
    print(f"mevc {__version__}, NumPy {np.__version__}, SciPy {scipy.__version__}")
    print(f"Python {platform.python_version()} on {sysconfig.get_platform()}")
    print(f"vector path: {vector.path()} (available: {', '.join(vector.paths())})")
    print(f"OpenMP: {openmp}")
    print(f"threads: {default_threads()}")
