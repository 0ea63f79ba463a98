"""Lets pip build the Python package, which is CMake's target unfold_python."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pybind11
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
BUILD = ROOT / "build-python"


class BuildWithCMake(build_ext):
    def run(self) -> None:
        options = ["-DUNFOLD_BUILD_PYTHON=ON", "-DUNFOLD_BUILD_PROGRAM=OFF", "-DUNFOLD_BUILD_TESTS=OFF",
                   "-DUNFOLD_INSTALL=OFF", f"-DPython_EXECUTABLE={sys.executable}",
                   f"-Dpybind11_DIR={pybind11.get_cmake_dir()}", *os.environ.get("CMAKE_ARGS", "").split()]
        if shutil.which("ninja"):
            options.append("-GNinja")
        # What an earlier build left may be for another Python.
        shutil.rmtree(BUILD / "python", ignore_errors=True)
        subprocess.run(["cmake", "--fresh", "-S", str(ROOT), "-B", str(BUILD), *options], check=True)
        subprocess.run(["cmake", "--build", str(BUILD), "--target", "unfold_python"], check=True)
        shutil.copytree(BUILD / "python", self.build_lib, dirs_exist_ok=True)


setup(
    version=re.findall(r"project\(unfold VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
    ext_modules=[Extension("unfold._core", [])],
    cmdclass={"build_ext": BuildWithCMake},
    options={"build": {"build_base": "build-python/setuptools"}},
)
