"""Compiles the Cython kernels and installs the scripts; the rest is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Without fused multiply-add, results are the same on every processor.
FLAGS = ["-O2", "-g0", "-ffp-contract=off"]
JOBS = min(os.cpu_count() or 1, 8)

kernels = [
    Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [str(source)],
        extra_compile_args=FLAGS,
    )
    for source in sorted(Path("src").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        kernels,
        build_dir="build/cython",
        include_path=["src"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": False,
        },
    ),
    options={"build_ext": {"parallel": JOBS}},
    scripts=[str(script) for script in sorted(Path("bin").glob("*.py"))],
)
