"""Builds the Cython extensions. Everything else is declared in pyproject.toml."""

import os
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

# These let sqrt and branches vectorise without changing any result, unlike -ffast-math.
OPTIMISATION = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"


class BuildWithOpenMPIfPresent(build_ext):
    def build_extensions(self) -> None:
        threading = ["-fopenmp"] if self.compiler_has_openmp() else []
        for extension in self.extensions:
            extension.extra_compile_args += [*OPTIMISATION, *(threading or ["-fopenmp-simd"])]
            extension.extra_link_args += threading
        super().build_extensions()

    def compiler_has_openmp(self) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=["-fopenmp"])
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=["-fopenmp"])
            except (CompileError, LinkError):
                return False
        return True


extensions = [
    Extension(
        f"{package}._ext.{source.stem}",
        [source.as_posix()],
        include_dirs=["ext", folder],
        depends=[header.as_posix() for header in Path("ext").glob("**/*.h")],
    )
    for package, folder in (("telluroid", "ext"), ("modelearth", "ext/modelearth"))
    for source in sorted(Path(folder).glob("*.pyx"))
]

setup(
    packages=find_packages("src") + find_packages(include=["modelearth", "modelearth.*"]),
    package_dir={"telluroid": "src/telluroid", "modelearth": "modelearth"},
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        include_path=["ext"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": False,
        },
    ),
    cmdclass={"build_ext": BuildWithOpenMPIfPresent},
    # Always compile, or objects made with other flags (a sanitizer's, say) would be used again.
    options={"build_ext": {"force": True, "parallel": os.cpu_count()}},
)
