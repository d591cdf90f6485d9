"""Reads a table of stations, as a program or a spreadsheet saves it."""

import codecs
import csv
import io
import math
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# A header's first word picks the column, so "x_km" and "X (km)" are both x.
COLUMNS = {"x": "x", "easting": "x", "y": "y", "northing": "y"}
COLUMNS |= {"loc": "loc", "location": "loc", "scale": "scale", "shape": "shape"}


class TableError(ValueError):
    """The file cannot be read without guessing."""


class Cell(NamedTuple):
    line: int
    column: str
    text: str


def read_stations(file: Path) -> dict[str, NDArray[np.float64]]:
    """The columns x and y, and those of loc, scale and shape that the file has."""
    text = decode(file.read_bytes())
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise TableError(f"line {reader.line_num}: {error}; save the table as CSV") from None
        rows = [(line, cells) for line, cells in rows if any(cells)]
        # The header may stand under a title.
        for top, (_, header) in enumerate(rows):
            names = [COLUMNS.get(re.split(r"[\s_(\[]", cell.lower())[0]) for cell in header]
            if "x" in names and "y" in names:
                return columns(header, names, rows[top + 1 :], delimiter)
    raise TableError(
        "found no header with the columns x and y (x_km and y_km will do), separated by commas, "
        "semicolons or tabs; longitudes and latitudes must first be projected to kilometres"
    )


def decode(data: bytes) -> str:
    # Only headers and numbers are used, so a name in an unknown code page does no harm.
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data:
        raise TableError("this is a workbook, or UTF-16 without its mark; save it as CSV in UTF-8")
    return data.decode("utf-8-sig", "replace")


def columns(
    header: list[str], names: list[str | None], rows: list[tuple[int, list[str]]], delimiter: str
) -> dict[str, NDArray[np.float64]]:
    if len(rows) < 2:
        raise TableError(f"need at least two stations under the header, got {len(rows)}")
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise TableError(
                f"line {line} has {len(cells)} cells but the header has {len(header)}; "
                "with decimal commas, separate the columns by semicolons"
            )
        if cells[0].lower() in ("total", "sum", "mean", "average"):
            raise TableError(f"line {line} ({cells[0]}) is a summary, not a station; remove it")
    found: dict[str, list[Cell]] = {}
    for place, name in enumerate(names):
        if name in found:
            raise TableError(f"two columns could be {name}; rename {header[place]!r}")
        if name:
            found[name] = [
                Cell(line, header[place], tidy(row[place]) if place < len(row) else "")
                for line, row in rows
            ]
    check_marks([cell for cells in found.values() for cell in cells], delimiter)
    return {name: np.array([number(cell) for cell in cells]) for name, cells in found.items()}


def tidy(text: str) -> str:
    """Plain digits and signs, without the spaces or apostrophes that can only mark thousands."""
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"[-+]?\d{1,3}([ '\u2019]\d{3})+([.,]\d*)?", text):
        return re.sub(r"[ '\u2019]", "", text)
    return text


def check_marks(cells: list[Cell], delimiter: str) -> None:
    """Refuse 1,200 and 1.200, unless the other numbers or the delimiter show what the mark is."""
    other, usual = ".," if delimiter == ";" else ",."
    marked = {mark: [cell for cell in cells if mark in cell.text] for mark in (other, usual)}
    both = all(marked.values())
    for mark, holders in marked.items():
        pattern = rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?!\d)"
        grouped = [cell for cell in holders if re.match(pattern, cell.text)]
        if grouped and (both or (grouped == holders and mark == other)):
            line, column, text = grouped[0]
            raise TableError(
                f"line {line}: in {column} = {text!r}, the {mark!r} may mark decimals or "
                "thousands; use no thousands separator, and one decimal mark throughout: a comma "
                "between semicolons, and otherwise a point"
            )


def number(cell: Cell) -> float:
    try:
        value = float(cell.text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise TableError(
            f"line {cell.line}: {cell.column} must be a number, got {cell.text!r}; "
            "mend or remove the row"
        )
    return value
