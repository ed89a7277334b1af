"""Compiles the Cython kernels and installs the scripts; the rest is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Without fused multiply-add, results are the same on every processor.
FLAGS = ["-g0", "-ffp-contract=off"]
if not any(flag.startswith("-O") for flag in os.environ.get("CFLAGS", "").split()):
    FLAGS.append("-O2")
JOBS = min(os.cpu_count() or 1, 8)
# Cython generates its support code into this module, where it is compiled once for all kernels.
RUNTIME = Path("src/isoweave/_cython_runtime.c")


def module_name(source: Path) -> str:
    return ".".join(source.relative_to("src").with_suffix("").parts)


def extensions() -> list[Extension]:
    sources = [RUNTIME, *sorted(Path("src").rglob("*.pyx"))]
    return [Extension(module_name(path), [str(path)], extra_compile_args=FLAGS) for path in sources]


def translated(kernels: list[Extension]) -> list[Extension]:
    return cythonize(
        kernels,
        build_dir="build/cython",
        include_path=["src"],
        nthreads=JOBS,
        shared_utility_qualified_name=module_name(RUNTIME),
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": False,
        },
    )


class BuildKernels(build_ext):
    """Runs Cython only when there is something to compile, and not for a source distribution."""

    def run(self) -> None:
        by_name = {kernel.name: kernel for kernel in self.extensions}
        for in_c in translated(self.extensions):
            vars(by_name[in_c.name]).update(vars(in_c))
        super().run()


if __name__ == "__main__":  # Cython's workers may import this file
    setup(
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildKernels},
        options={"build_ext": {"parallel": JOBS}},
        scripts=[str(script) for script in sorted(Path("bin").glob("*.py"))],
    )
