"""The build's choices for platforms other than this one, and what a wheel needs from SciPy."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from scipy.special import cython_special

ROOT = Path(__file__).parents[1]

# A wheel finds these by name and signature in whichever SciPy is installed, and SciPy renames a
# function when it gives it more types. Add only what is the same in every release that we allow.
SCIPY_FUNCTIONS = {"erfcx": "__pyx_fuse_1erfcx", "k1e": "k1e", "ndtri": "ndtri"}


@pytest.fixture(scope="module")
def build():
    return runpy.run_path(str(ROOT / "setup.py"))


@pytest.mark.parametrize(
    ("platform", "flag"),
    [
        ("linux-x86_64", "-mavx2"),
        ("macosx-12.0-x86_64", "-mavx2"),
        ("win-amd64", "/arch:AVX2"),
        ("linux-aarch64", None),
        ("macosx-12.0-arm64", None),
        ("win-arm64", None),
    ],
)
def test_only_the_wide_paths_of_x86_get_wide_instructions(build, platform, flag):
    def wide(path):
        flags = build["kernel_flags"](path, platform.startswith("win"), platform)
        return [word for word in flags if "avx" in word.lower()]

    assert wide("avx2") == ([flag] if flag else [])
    assert bool(wide("avx512")) == bool(flag)
    assert wide("baseline") == wide("dispatch") == []


def test_a_universal_mac_build_gives_wide_instructions_to_its_intel_half(build):
    flags = build["kernel_flags"]("avx2", False, "macosx-10.13-universal2")
    assert flags[-4:] == ["-Xarch_x86_64", "-mavx2", "-Xarch_x86_64", "-mfma"]


def test_cflags_set_the_optimisation_of_all_but_the_array_kernels(build, monkeypatch):
    monkeypatch.setenv("CFLAGS", "-O1 -g")
    assert not {"-O3", "-g0"} & set(build["common_flags"](False))
    assert "-ffp-contract=off" in build["common_flags"](False)
    assert "-O3" in build["kernel_flags"]("baseline", False, "linux-x86_64")
    monkeypatch.delenv("CFLAGS")
    assert {"-O3", "-g0"} <= set(build["common_flags"](False))


def test_apples_clang_is_offered_openmp_through_its_preprocessor(build, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert (["-Xpreprocessor", "-fopenmp"], ["-lomp"]) in build["openmp_candidates"](False)


def test_windows_without_clang_warns_or_stops(build, monkeypatch, tmp_path, capsys):
    arguments = [ROOT / "src/mevc/_core/simd/baseline.c"], str(tmp_path), "win-amd64"

    def missing(command, **_):
        raise FileNotFoundError(command[0])

    monkeypatch.setattr(subprocess, "run", missing)
    monkeypatch.delenv("MEVC_CLANG", raising=False)
    assert build["kernels_by_clang"](*arguments) == []
    assert "slower" in capsys.readouterr().err
    monkeypatch.setenv("MEVC_CLANG", "1")
    with pytest.raises(SystemExit, match="put LLVM on the PATH"):
        build["kernels_by_clang"](*arguments)


def test_a_misspelt_switch_stops_the_build(build, monkeypatch):
    monkeypatch.setenv("MEVC_OPENMP", "off")
    with pytest.raises(SystemExit, match="MEVC_OPENMP must be 0 or 1, or unset, got 'off'"):
        build["switch"]("MEVC_OPENMP")


def test_the_core_binds_only_to_scipy_functions_that_keep_their_names():
    statement = re.compile(r"^from scipy\S* cimport (\([^)]*\)|.*)", re.MULTILINE)
    sources = [file.read_text("utf-8") for file in ROOT.glob("src/mevc/**/*.p[xy][dx]")]
    names = " ".join(found for source in sources for found in statement.findall(source))
    assert set(re.findall(r"\w+", names)) == set(SCIPY_FUNCTIONS)


@pytest.mark.parametrize("symbol", SCIPY_FUNCTIONS.values())
def test_this_scipy_exports_what_a_wheel_looks_for(symbol):
    assert '"double (double, int __pyx_skip_dispatch)"' in repr(cython_special.__pyx_capi__[symbol])
