"""An example of a package that uses the Cython API of mevc."""

from .loops import annual_losses, rows
from .own_model import beta_model

__all__ = ["annual_losses", "beta_model", "rows"]
