"""Builds the compiled core. The package's metadata is in pyproject.toml.

MEVC_OPENMP=0 builds without threads, and MEVC_OPENMP=1 fails if the compiler has none.
MEVC_CLANG=0 or 1 likewise forbids or requires clang for the array kernels on Windows.
MEVC_CHECKED=1 turns bounds checks on.
"""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError
from setuptools.modified import newer_group

CORE = Path("src/mevc/_core")
KERNEL_MODULE = "mevc._core.vector"
SHARED_MODULE = "mevc._core._cython"  # Cython's memoryview support, compiled once

# No -ffast-math: the samplers rely on infinities. No contraction: see simd/elementary.h.
GNU_FLAGS = ["-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]
# For the kernels: GCC then interleaves the steps of an unrolled loop, and keeps sums in registers.
GCC_TUNING = [
    "-fschedule-insns",
    "-fsched-pressure",
    "-fno-loop-unroll-and-jam",
    "-fno-tree-loop-distribute-patterns",  # its memcpy in halves stalls every load that follows
]
MSVC_FLAGS = ["/O2", "/std:c11", "/fp:precise"]
AVX512 = ["-mavx512f", "-mavx512dq", "-mavx512vl", "-mavx512bw", "-mprefer-vector-width=512"]
GNU_PATHS = {"avx2": ["-mavx2", "-mfma"], "avx512": [*AVX512, "-mfma"]}
MSVC_PATHS = {"avx2": ["/arch:AVX2"], "avx512": ["/arch:AVX512"]}
WINDOWS_TARGETS = {
    "win-amd64": "--target=x86_64-pc-windows-msvc",
    "win-arm64": "--target=aarch64-pc-windows-msvc",
}

OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() + _OPENMP; }\n"
HOMEBREW_LIBOMP = ["/opt/homebrew/opt/libomp", "/usr/local/opt/libomp"]


def switch(name: str) -> bool | None:
    value = os.environ.get(name, "")
    if value not in ("", "0", "1"):
        raise SystemExit(f"{name} must be 0 or 1, or unset, got {value!r}")
    return value == "1" if value else None


def common_flags(msvc: bool) -> list[str]:
    if msvc:
        return MSVC_FLAGS
    given = {flag[:2] for flag in os.environ.get("CFLAGS", "").split()}
    return [flag for flag in ("-O3", "-g0") if flag[:2] not in given] + GNU_FLAGS


def kernel_flags(path: str, msvc: bool, platform: str) -> list[str]:
    """The flags for simd/<path>.c. Without its instruction set, a path compiles to nothing."""
    wide = (MSVC_PATHS if msvc else GNU_PATHS).get(path, [])
    if platform.endswith("universal2"):  # one command compiles for Intel and for Apple silicon
        wide = [word for flag in wide for word in ("-Xarch_x86_64", flag)]
    elif not platform.endswith(("x86_64", "amd64")):
        wide = []
    # Link-time code generation could mix the instruction sets, and GCC needs -O3 to vectorise.
    # MSVC's warning 4113 takes `restrict` for part of a function's type.
    return common_flags(msvc) + (["/GL-", "/wd4113"] if msvc else ["-O3", "-fno-lto"]) + wide


def kernels_by_clang(sources: list[Path], folder: str, platform: str) -> list[str]:
    """Objects for MSVC to link, or none if clang fails. MSVC leaves most of these loops scalar."""
    wanted = switch("MEVC_CLANG")
    if wanted is False or platform not in WINDOWS_TARGETS:
        return []
    objects = [str(Path(folder, f"{source.stem}.obj")) for source in sources]
    try:
        for source, output in zip(sources, objects, strict=True):
            flags = [WINDOWS_TARGETS[platform], *kernel_flags(source.stem, False, platform)]
            subprocess.run(["clang", *flags, "-c", source, "-o", output], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        if wanted:
            raise SystemExit(
                f"MEVC_CLANG=1, but clang did not compile the array kernels ({error}); put LLVM "
                "on the PATH, or unset MEVC_CLANG to build slower ones with MSVC"
            ) from error
        print("WARNING: without clang, mevc's array kernels will be slower.", file=sys.stderr)
        return []
    return objects


def openmp_candidates(msvc: bool) -> list[tuple[list[str], list[str]]]:
    """Flags to compile and to link with, in the order to try them."""
    if msvc:
        return [(["/openmp"], [])]  # the runtime of /openmp:llvm may not be redistributed
    candidates = [(["-fopenmp"], ["-fopenmp"])]
    if sys.platform == "darwin":  # Apple's clang knows OpenMP, but has no runtime for it
        apple = ["-Xpreprocessor", "-fopenmp"]
        candidates.append((apple, ["-lomp"]))
        for prefix in filter(os.path.isdir, HOMEBREW_LIBOMP):
            candidates.append(([*apple, f"-I{prefix}/include"], [f"-L{prefix}/lib", "-lomp"]))
    return candidates


class BuildCore(build_ext):
    """Cython runs here, so that an sdist or a look at the metadata does not wait for it."""

    def build_extensions(self) -> None:
        self.msvc = self.compiler.compiler_type == "msvc"
        if self.msvc and not self.compiler.initialized:
            self.compiler.initialize()  # not safe once the threads have started
        self.parallel = self.parallel or min(4, os.cpu_count() or 1)
        checked = bool(switch("MEVC_CHECKED"))
        compile_flags, link_flags = self.openmp_flags()
        compile_flags = common_flags(self.msvc) + compile_flags
        self.translate(checked)
        for extension in self.extensions:
            extension.extra_compile_args = compile_flags
            extension.extra_link_args = link_flags

        # Dates alone would keep modules that were built with another compiler or other switches.
        command = getattr(self.compiler, "compiler_so", None)
        settings = repr((command, compile_flags, link_flags, checked, switch("MEVC_CLANG")))
        record = Path(self.build_temp, "settings.txt")
        if record.exists() and record.read_text() != settings:
            for extension in self.extensions:
                Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text(settings)
        super().build_extensions()

    def translate(self, checked: bool) -> None:
        """Replace each module's Cython source by C."""
        import numpy as np
        from Cython.Build import cythonize

        translated = cythonize(
            self.extensions,
            build_dir="build/checked" if checked else "build/cython",
            include_path=["src"],
            shared_utility_qualified_name=SHARED_MODULE,
            # Where processes are spawned, each would run this script again.
            nthreads=self.parallel if sys.platform == "linux" else 0,
            compiler_directives={
                "language_level": 3,
                "boundscheck": checked,
                "initializedcheck": checked,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
            },
        )
        by_name = {module.name: module for module in translated}
        for extension in self.extensions:
            module = by_name[extension.name]
            extension.sources, extension.depends = module.sources, module.depends
            extension.include_dirs = [*module.include_dirs, np.get_include()]
            extension.libraries = module.libraries

    def build_extension(self, extension: Extension) -> None:
        if extension.name == KERNEL_MODULE:
            inputs = extension.sources + extension.depends
            if self.force or newer_group(inputs, self.get_ext_fullpath(extension.name), "newer"):
                extension.extra_objects = self.compile_kernels()
        super().build_extension(extension)

    def compile_kernels(self) -> list[str]:
        """Compile the array kernels once for each instruction set."""
        sources, platform = sorted(CORE.glob("simd/*.c")), sysconfig.get_platform()
        if self.msvc and (objects := kernels_by_clang(sources, self.build_temp, platform)):
            return objects
        objects, tuning = [], GCC_TUNING if self.is_gcc() else []
        for source in sources:
            flags = kernel_flags(source.stem, self.msvc, platform) + tuning
            objects += self.compiler.compile([str(source)], self.build_temp, extra_postargs=flags)
        return objects

    def is_gcc(self) -> bool:
        if self.msvc:
            return False
        query = [*self.compiler.compiler_so, "-dM", "-E", "-x", "c", os.devnull]
        macros = subprocess.run(query, capture_output=True, text=True).stdout
        return "__GNUC__" in macros and "__clang__" not in macros

    def openmp_flags(self) -> tuple[list[str], list[str]]:
        wanted = switch("MEVC_OPENMP")
        if wanted is not False:
            for candidate in openmp_candidates(self.msvc):
                if self.links_openmp(*candidate):
                    return candidate
        if wanted:
            raise SystemExit(
                "MEVC_OPENMP=1, but the compiler cannot build an OpenMP program; install its "
                "runtime (libomp for clang), or unset MEVC_OPENMP to build without threads"
            )
        print("WARNING: building mevc without OpenMP; it will run on one thread.", file=sys.stderr)
        return [], []

    def links_openmp(self, compile_flags: list[str], link_flags: list[str]) -> bool:
        if not self.msvc:  # setuptools passes LDFLAGS to modules, but not to programs
            link_flags = link_flags + shlex.split(os.environ.get("LDFLAGS", ""))
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=link_flags)
            except (CompileError, LinkError):
                return False
        return True


def extensions() -> list[Extension]:
    modules = []
    for source in sorted(CORE.parent.rglob("*.pyx")):
        name = ".".join(source.with_suffix("").parts[1:])
        kernels = CORE.glob("simd/*.[ch]" if name == KERNEL_MODULE else "simd/kernels.h")
        depends = sorted(path.as_posix() for path in kernels)
        modules.append(Extension(name, [source.as_posix()], [CORE.as_posix()], depends=depends))
    modules.sort(key=lambda module: module.name != KERNEL_MODULE)  # the longest job starts first
    return [*modules, Extension(SHARED_MODULE, ["build/cython/_cython.c"])]


if __name__ == "__main__":
    setup(ext_modules=extensions(), cmdclass={"build_ext": BuildCore})
