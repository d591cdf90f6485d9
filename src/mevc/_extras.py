"""Imports the optional packages."""

import importlib
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which package is missing and which extra of mevc brings it."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this part of mevc needs the package {package}, which could not be imported "
            f'({error}); install it with: pip install "mevc[{extra}]"',
            name=package,
        ) from error
