"""Prints the oldest run-time dependencies that pyproject.toml allows, as pins for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
for requirement in project["project"]["dependencies"]:
    name, floor = requirement.split(">=")
    print(f"{name}=={floor}")
