"""Cython finds mevc/cython_api.pxd on sys.path: there is no include path or library to name."""

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError


class WithOpenMP(build_ext):
    def build_extension(self, extension: Extension) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        extension.extra_compile_args = ["/openmp" if msvc else "-fopenmp"]
        extension.extra_link_args = [] if msvc else ["-fopenmp"]
        try:
            super().build_extension(extension)
        except (CompileError, LinkError):
            self.warn("building without OpenMP, so prange will run on one thread")
            extension.extra_compile_args, extension.extra_link_args = [], []
            super().build_extension(extension)


setup(
    ext_modules=cythonize("src/mevc_embedding/*.pyx", build_dir="build"),
    cmdclass={"build_ext": WithOpenMP},
)
