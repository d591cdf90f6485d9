"""Builds the array kernels for other processors and C libraries, and compares their results.

Paths that fuse multiply and add must agree bit for bit, and so must those that do not. The two
kinds must agree to rounding. On x86-64 Debian it needs setuptools and these packages:

    clang libomp-dev gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user musl-tools
    gcc-mingw-w64-x86-64

Name some targets to check only those against gcc.
"""

import math
import os
import re
import runpy
import shutil
import struct
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
CORE = ROOT / "src/mevc/_core"
BUILD = runpy.run_path(str(ROOT / "setup.py"))

Results = dict[str, dict[str, list[str]]]  # by path and kernel, doubles in hexadecimal


class Target(NamedTuple):
    compiler: str
    platform: str
    openmp: bool
    runner: str | None = ""  # None: it is compiled and linked, but not run


# MSVC has neither GNU extensions nor arrays of variable length.
STRICT = ["-std=gnu11", "-Wall", "-Wno-parentheses", "-Wpedantic", "-Wvla", "-Werror"]
QEMU = "qemu-aarch64 -L /usr/aarch64-linux-gnu"
TARGETS = {
    "gcc": Target("gcc", "linux-x86_64", True),
    "clang": Target("clang", "linux-x86_64", True),
    # The loops as AVX-512 shapes them, for a processor that lacks it.
    "wide": Target("gcc -D__AVX512F__", "linux-x86_64", True),
    "musl": Target("musl-gcc", "linux-x86_64", False),
    "aarch64-gcc": Target("aarch64-linux-gnu-gcc", "linux-aarch64", True, QEMU),
    "aarch64-clang": Target("clang --target=aarch64-linux-gnu", "linux-aarch64", False, QEMU),
    "windows": Target("x86_64-w64-mingw32-gcc", "win-amd64", True, None),
}

# A kernel's arguments are chosen by their names. Each whole number has a value for each round.
WHOLE_NUMBERS = {
    "n": (101, 7, 64),
    "width": (5, 19, 2),
    "rows": (13, 3, 32),
    "count": (12, 2, 21),
    "top": (5, 19, 2),  # no zeros, which each path skips in its own way
    "height": (16, 19, 16),
    "rank": (5, 19, 2),
    "stride": (16, 24, 16),
    "fields": (8, 16, 8),
    "step": (0, 1, 1),
    "in_logs": (0, 1, 0),
}
RANGES = {  # any other array lies in (0, 1)
    "normal": (-4, 4),
    "low": (-3, 1),
    "high": (1, 5),
    "shape": (0, 4),
    "d": (1, 2),
    "x": (0, 8),
    "ceiling": (7.875, 9),
}


def by_round(values: tuple[float, ...]) -> str:
    return "round == 0 ? {} : round == 1 ? {} : {}".format(*values)


def argument(kernel: str, kind: str, name: str) -> str:
    if kind.count("*") == 2:
        return "row_pointers()"
    if "ptrdiff_t *" in kind:
        return "counting" if "const" in kind else "places"
    if name == "site":
        return "sites_below(width)"
    if "*" in kind:  # the structures hold only 64-bit values, so random doubles can fill them
        return "(void *)between({}, {})".format(*RANGES.get(name, (0, 1)))
    if kind == "double":
        return by_round((0.375, 2.0, 0.75))
    if name not in WHOLE_NUMBERS:
        raise SystemExit(f"{kernel} takes {name!r}; give it values in WHOLE_NUMBERS in {__file__}")
    return by_round(WHOLE_NUMBERS[name])


def call(kernel: str, returns: str, parameters: str, special: bool) -> str:
    # One statement for each argument, since C leaves their order of evaluation open.
    lines, names = [], []
    for parameter in parameters.split(","):
        kind, name = re.fullmatch(r"(.*?) ?(\w+)", " ".join(parameter.split())).groups()
        value = argument(kernel, kind, name)
        if special and name == "x":
            value = f"with_special_values({value}, round)"
        lines.append(f"{kind} {name} = {value};")
        names.append(name)
    called = f"simd->{kernel}({', '.join(names)})"
    result = f"({called}, 0.0)" if returns == "void" else f"(double){called}"
    return f'{{ {" ".join(lines)} report(simd->name, "{kernel}", {result}); }}\n'


def calls() -> str:
    """C that calls each member of the kernel table."""
    header = re.sub(r"/\*.*?\*/", "", (CORE / "simd/kernels.h").read_text(), flags=re.DOTALL)
    table = re.search(r"const char \*name;(.*);\s*} mevc_kernels;", header, re.DOTALL)[1]
    written = []
    for member in map(str.strip, table.split(";")):
        if member.startswith("mevc_map"):
            for kernel in re.findall(r"\w+", member)[1:]:
                written.append(call(kernel, "void", "double *x, ptrdiff_t n", special=True))
        else:
            found = re.fullmatch(r"(\w+) \(\*(\w+)\)\((.*)\)", member, re.DOTALL)
            written.append(call(found[2], found[1], found[3], special=found[2] == "find_nan"))
    return "".join(written)


def parse(output: str) -> Results:
    results: Results = {}
    for line in output.splitlines():
        path, kernel, *values = line.split()
        results.setdefault(path, {}).setdefault(kernel, []).extend(values)
    return results


def build_and_run(name: str, folder: Path) -> Results | None:
    target = TARGETS[name]
    compiler = [*target.compiler.split(), *STRICT]
    objects = []
    for source in sorted(CORE.glob("simd/*.c")):
        objects.append(folder / f"{name}-{source.stem}.o")
        flags = BUILD["kernel_flags"](source.stem, False, target.platform)
        flags += BUILD["GCC_TUNING"] if "gcc" in target.compiler else []
        subprocess.run([*compiler, *flags, "-c", source, "-o", objects[-1]], check=True)
    program = folder / f"{name}.exe"
    flags = ["-ffp-contract=off", f"-I{CORE}", f"-I{folder}"] + ["-fopenmp"] * target.openmp
    source = ROOT / ".ci/cross_check.c"
    subprocess.run([*compiler, *flags, source, *objects, "-lm", "-o", program], check=True)
    if target.runner is None:
        return None
    command = [*target.runner.split(), program]
    return parse(subprocess.check_output(command, text=True, timeout=300))


def close(first: str, second: str) -> bool:
    x, y = struct.unpack(">2d", bytes.fromhex(first + second))
    return first == second or math.isclose(x, y, rel_tol=1e-12, abs_tol=1e-13)


def differing(found: dict[str, list[str]], wanted: dict[str, list[str]], exact: bool) -> list[str]:
    same = str.__eq__ if exact else close
    return [
        kernel
        for kernel, values in wanted.items()
        if len(found[kernel]) != len(values) or not all(map(same, found[kernel], values))
    ]


def verdict(label: str, wrong: list[str], agreement: str) -> bool:
    print(f"{label}: {'DIFFERS in ' + ', '.join(wrong) if wrong else agreement}")
    return not wrong


def compare(results: dict[str, Results | None]) -> bool:
    plain, fused = results["gcc"]["baseline"], results["gcc"].get("avx2")
    if fused is None:
        raise SystemExit("the reference results need a processor with AVX2")
    print(f"{len(plain)} kernels, {sum(map(len, plain.values()))} values on each path")
    passed = [verdict("gcc baseline", differing(plain, fused, False), "gcc avx2 to rounding")]
    for name, paths in results.items():
        if paths is None:
            print(f"{name}: compiled and linked")
            continue
        for path, found in paths.items():
            fuses = path != "baseline" or name.startswith("aarch64")
            wanted, reference = (fused, "gcc avx2") if fuses else (plain, "gcc baseline")
            if found is not wanted:
                wrong = differing(found, wanted, True)
                passed.append(verdict(f"{name} {path}", wrong, f"the bits of {reference}"))
    return all(passed)


def main() -> None:
    names = list(dict.fromkeys(["gcc", *(sys.argv[1:] or TARGETS)]))
    for name in names:
        if name not in TARGETS:
            raise SystemExit(f"a target must be one of {', '.join(TARGETS)}, got {name!r}")
        for command in filter(None, (TARGETS[name].compiler, TARGETS[name].runner)):
            if not shutil.which(command.split()[0]):
                raise SystemExit(f"{name} needs {command.split()[0]}.\n\n{__doc__}")
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        Path(folder, "calls.h").write_text(calls())
        outputs = pool.map(lambda name: build_and_run(name, Path(folder)), names)
        results = dict(zip(names, outputs, strict=True))
    sys.exit(not compare(results))


if __name__ == "__main__":
    main()
