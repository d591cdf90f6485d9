"""Immutable objects that are described, printed and pickled by the call that made them."""

import dataclasses
import importlib
from typing import Any, Self

import numpy as np

PICKLE_FORMAT = 1
_PUBLIC_MODULES = ("mevc", "mevc.rare", "mevc.roots", "mevc.spatial")


class Frozen:
    _constructor: str | None
    _arguments: dict[str, Any]

    def _made_by(self, constructor: str | None = None, /, **arguments: Any) -> None:
        """Record the class method used (None for the class itself) and its checked arguments."""
        self._set(_constructor=constructor, _arguments=arguments)

    def _record(self, **arguments: Any) -> None:
        """The usual case: made by the class itself, with its arguments as attributes."""
        self._made_by(**arguments)
        self._set(**arguments)

    def _set(self, **attributes: Any) -> None:
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(
            f"cannot set {name}: {type(self).__name__} is immutable; make a new one"
        )

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"cannot delete {name}: {type(self).__name__} is immutable")

    def __repr__(self) -> str:
        call = ".".join(filter(None, [type(self).__name__, self._constructor]))
        given = (f"{k}={_show(v)}" for k, v in self._arguments.items() if v is not None)
        return f"{call}({', '.join(given)})"

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (PICKLE_FORMAT, _reference(type(self)), self._constructor, self._arguments)


def reduce_record(record: Any) -> tuple[Any, ...]:
    """The `__reduce__` of a public dataclass."""
    fields = {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    return restore, (PICKLE_FORMAT, _reference(type(record)), None, fields)


def _show(value: object) -> str:
    if isinstance(value, np.ndarray):
        return repr(value.tolist()) if value.size <= 12 else f"<array of shape {value.shape}>"
    return repr(value)


def _reference(cls: type) -> str | type:
    """Our own classes go by their public names, so that their files are free to move."""
    for module in _PUBLIC_MODULES:
        if getattr(importlib.import_module(module), cls.__name__, None) is cls:
            return f"{module}.{cls.__name__}"
    return cls


def restore(version: int, cls: Any, constructor: str | None, arguments: dict[str, Any]) -> Any:
    """Every stored pickle names this function: it must keep its name, module and arguments."""
    if version > PICKLE_FORMAT:
        raise ValueError(
            f"this pickle has format {version}, but this mevc reads up to {PICKLE_FORMAT}; "
            "upgrade mevc"
        )
    if isinstance(cls, str):
        module, _, name = cls.rpartition(".")
        cls = getattr(importlib.import_module(module), name)
    return (getattr(cls, constructor) if constructor else cls)(**arguments)
