"""The test suite's oracles and tables of cases, which are untyped and not a package."""

import importlib
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
if str(ROOT / "tests") not in sys.path:
    sys.path.insert(0, str(ROOT / "tests"))

oracles = importlib.import_module("oracles")
rare_oracles = importlib.import_module("rare_oracles")
table = importlib.import_module("cases")
grids = importlib.import_module("grids")
hitting_tests = importlib.import_module("test_roots_hitting")
