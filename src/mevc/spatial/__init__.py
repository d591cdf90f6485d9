"""The vocabulary of spatial models."""

from ._functions import Power

__all__ = ["Power"]
