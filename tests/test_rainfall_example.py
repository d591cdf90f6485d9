"""The README's example, and its reader of station tables."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from station_table import TableError, read_stations

EXAMPLE = Path(__file__).parents[1] / "examples" / "rainfall.py"
PLAIN = "station,x_km,y_km,shape\nZürich,0.5,10.25,0\nB,20,-3.5,0.1\nC,7.125,4,-0.1\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


def run(*arguments):
    return subprocess.run([sys.executable, EXAMPLE, *arguments], capture_output=True, text=True)


@pytest.mark.parametrize("own_table", [False, True])
def test_simulated_coefficients_match_the_theory(tmp_path, own_table):
    (tmp_path / "stations.csv").write_text(PLAIN, "utf-8")
    shown = run("--years", "40000", *[tmp_path / "stations.csv"] * own_table).stdout
    assert f"40,000 years at {3 if own_table else 79} stations" in shown
    pairs = re.findall(r"(1\.\d{3}) +(1\.\d{3})$", shown, re.MULTILINE)
    assert len(pairs) >= 3
    for simulated, theory in pairs:
        assert float(simulated) == pytest.approx(float(theory), rel=4.9 / 200)


def test_a_bad_table_ends_with_a_message(tmp_path):
    done = run(tmp_path / "absent.csv")
    assert done.returncode == 1
    assert "absent.csv" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode(),
        PLAIN.encode("cp1252"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        EUROPEAN.replace("\n", "\r\n;;;\r\n").encode("utf-8-sig"),
        f"sep=;\nGauges, 2020\n\n{EUROPEAN}".encode(),
        PLAIN.replace("x_km,y_km", '"X (km)", Y (km) ').replace("\n", ",\r").encode(),
    ],
)
def test_one_table_however_it_was_saved(tmp_path, data):
    (tmp_path / "table.csv").write_bytes(data)
    table = {name: list(values) for name, values in read_stations(tmp_path / "table.csv").items()}
    assert table == {"x": [0.5, 20, 7.125], "y": [10.25, -3.5, 4], "shape": [0, 0.1, -0.1]}


@pytest.mark.parametrize("x", ["1 020,5", "1\u202f020,5", "1'020.5", "1020.500", "1020\uff0e5"])
def test_marks_that_need_no_guess(tmp_path, x):
    (tmp_path / "table.csv").write_text(f"x;y\n{x};1\n3;4", "utf-8")
    assert read_stations(tmp_path / "table.csv")["x"].tolist() == [1020.5, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("lat,lon\n1,2\n3,4", "must first be projected"),
        ("x,y\n1,2", "at least two stations"),
        (PLAIN.replace("20", ""), "line 3: x_km must be a number, got ''"),
        (PLAIN.replace(".", ","), "line 2 has 6 cells"),
        ('x,y\n"1,200",2\n3,4', "line 2: .* decimals or thousands"),
        ("x;y\n600.000;200.000\n612.500;7", r"line 2: in x = '600.000', .* decimals or thousands"),
        ("x;y\n0,5;1\n1.020,5;7", r"line 3: in x = '1.020,5', .* decimals or thousands"),
        ("x\ty\n1.020\t0,5\n3\t7", "line 2: .* decimals or thousands"),
        ("x,x_2,y\n1,2,3\n4,5,6", "two columns could be x"),
        (PLAIN + "Total,1,2,3", "line 5 .* summary"),
    ],
)
def test_what_would_need_a_guess_is_refused(tmp_path, text, message):
    (tmp_path / "table.csv").write_text(text, "utf-8")
    with pytest.raises(TableError, match=message):
        read_stations(tmp_path / "table.csv")
