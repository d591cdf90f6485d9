"""One file for each case's result, so that a run can be resumed."""

import functools
import hashlib
import json
from dataclasses import asdict
from pathlib import Path

import mevc
from mevc._core import vector

from .trial import Result


@functools.cache
def build() -> str:
    """Names the code that mevc runs now: a digest of its modules, and its vector path."""
    digest = hashlib.sha256()
    for file in sorted(Path(mevc.__file__).parent.rglob("*")):
        if file.suffix in (".py", ".so", ".pyd"):
            digest.update(file.read_bytes())
    return f"{vector.path()} {digest.hexdigest()[:12]}"


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _file(self, name: str) -> Path:
        return self.folder / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.json"

    def save(self, result: Result) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        draft = self._file(result.name).with_suffix(".draft")
        draft.write_text(json.dumps({"build": build(), **asdict(result)}, indent=1), "utf-8")
        draft.replace(self._file(result.name))  # whole or absent, if the run is stopped

    def load(self, name: str) -> tuple[Result, str] | None:
        """The result, and the build that gave it."""
        if not self._file(name).exists():
            return None
        fields = json.loads(self._file(name).read_text("utf-8"))
        made_by = fields.pop("build")
        return Result(**fields), made_by
