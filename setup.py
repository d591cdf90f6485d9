"""Builds the compiled core. The package's metadata is in pyproject.toml.

MEVC_OPENMP=0 builds without threads, and MEVC_OPENMP=1 fails if the compiler has none.
MEVC_CHECKED=1 turns bounds checks on.
"""

import os
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

CORE = Path("src/mevc/_core")
SHARED_MODULE = "mevc._core._cython"  # Cython's memoryview support, compiled once

# No -ffast-math: the samplers rely on infinities. No contraction: see simd/elementary.h.
GNU_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]
AVX512 = ["-mavx512f", "-mavx512dq", "-mavx512vl", "-mavx512bw", "-mprefer-vector-width=512"]
GNU_PATHS = {"avx2": ["-mavx2", "-mfma"], "avx512": [*AVX512, "-mfma"]}
MSVC_PATHS = {"avx2": ["/arch:AVX2"], "avx512": ["/arch:AVX512"]}

OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() + _OPENMP; }\n"


class BuildCore(build_ext):
    def build_extensions(self) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        flags = ["/O2", "/std:c11"] if msvc else GNU_FLAGS
        compile_flags, link_flags = self.openmp_flags(msvc)
        for extension in self.extensions:
            extension.extra_compile_args += flags + compile_flags
            extension.extra_link_args += link_flags
            if extension.name == "mevc._core.vector":
                extension.extra_objects += self.compile_kernels(flags, msvc)
        self.parallel = self.parallel or min(4, os.cpu_count() or 1)
        super().build_extensions()

    def compile_kernels(self, flags: list[str], msvc: bool) -> list[str]:
        """Compile the array kernels once for each instruction set."""
        on_x86 = sysconfig.get_platform().endswith(("x86_64", "amd64"))
        paths = (MSVC_PATHS if msvc else GNU_PATHS) if on_x86 else {}
        objects = []
        for source in sorted(CORE.glob("simd/*.c")):
            objects += self.compiler.compile(
                [str(source)], self.build_temp, extra_postargs=flags + paths.get(source.stem, [])
            )
        return objects

    def openmp_flags(self, msvc: bool) -> tuple[list[str], list[str]]:
        wanted = os.environ.get("MEVC_OPENMP")
        candidates = [(["/openmp"], [])] if msvc else [(["-fopenmp"], ["-fopenmp"])]
        if sys.platform == "darwin":
            candidates.append((["-Xpreprocessor", "-fopenmp"], ["-lomp"]))
        if wanted != "0":
            for candidate in candidates:
                if self.links_openmp(*candidate):
                    return candidate
        if wanted == "1":
            raise SystemExit("MEVC_OPENMP=1, but the compiler cannot build an OpenMP program")
        print("WARNING: building mevc without OpenMP; it will run on one thread.", file=sys.stderr)
        return [], []

    def links_openmp(self, compile_flags: list[str], link_flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                self.compiler.link_executable(
                    objects,
                    "probe",
                    folder,
                    extra_postargs=link_flags + os.environ.get("LDFLAGS", "").split(),
                )
            except (CompileError, LinkError):
                return False
        return True


def extensions() -> list[Extension]:
    checked = os.environ.get("MEVC_CHECKED") == "1"
    headers = [path.as_posix() for path in sorted(CORE.rglob("*.h"))]
    modules = [
        Extension(
            ".".join(source.with_suffix("").parts[1:]),
            [source.as_posix()],
            include_dirs=[str(CORE), np.get_include()],
            depends=headers if source.stem == "vector" else [f"{CORE}/simd/kernels.h"],
        )
        for source in sorted(CORE.parent.rglob("*.pyx"))
    ]
    return cythonize(
        [Extension(SHARED_MODULE, ["build/cython/_cython.c"]), *modules],
        build_dir="build/checked" if checked else "build/cython",
        include_path=["src"],
        shared_utility_qualified_name=SHARED_MODULE,
        compiler_directives={
            "language_level": 3,
            "boundscheck": checked,
            "initializedcheck": checked,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    )


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildCore})
