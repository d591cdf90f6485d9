"""Reads a table of stations, as a program or a spreadsheet saves it."""

import codecs
import csv
import io
import math
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

# A header's first word picks the column, so "x_km" and "X (km)" are both x.
COLUMNS = {"x": "x", "easting": "x", "y": "y", "northing": "y"}
COLUMNS |= {"loc": "loc", "location": "loc", "scale": "scale", "shape": "shape"}


class TableError(ValueError):
    """The file cannot be read without guessing."""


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
    found = {}
    for place, name in enumerate(names):
        if name in found:
            raise TableError(f"two columns could be {name}; rename {header[place]!r}")
        if name:
            cells = {line: row[place] if place < len(row) else "" for line, row in rows}
            found[name] = numbers(header[place], cells, delimiter)
    return found


def numbers(column: str, cells: dict[int, str], delimiter: str) -> NDArray[np.float64]:
    commas = {line: cell for line, cell in cells.items() if "," in cell}
    grouped = all(re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+", cell) for cell in commas.values())
    if commas and ((grouped and delimiter != ";") or "." in "".join(cells.values())):
        line, cell = next(iter(commas.items()))
        raise TableError(
            f"line {line}: in {column} = {cell!r}, the comma may mark decimals or thousands; "
            "use one decimal mark throughout, and no thousands separator"
        )
    values = []
    for line, cell in cells.items():
        try:
            values.append(float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")))
        except ValueError:
            values.append(math.nan)
        if not math.isfinite(values[-1]):
            raise TableError(
                f"line {line}: {column} must be a number, got {cell!r}; mend or remove the row"
            )
    return np.array(values)
