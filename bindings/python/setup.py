"""Builds the compiled module with CMake. HELARS_MODULE names one that is built already."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

BUILDER = Path(__file__).resolve().parent.parent / "native" / "build-module"


class BuildModule(build_ext):
    def build_extension(self, extension: Extension) -> None:
        file = Path(self.get_ext_fullpath(extension.name)).resolve()
        file.parent.mkdir(parents=True, exist_ok=True)
        if ready := os.environ.get("HELARS_MODULE"):
            shutil.copy(ready, file)
        elif BUILDER.exists():
            interpreter = f"-DPython_EXECUTABLE={sys.executable}"
            subprocess.run(["sh", str(BUILDER), "python", str(file), interpreter], check=True)
        else:
            sys.exit("helars: this folder lacks the C++ library; install from the checkout or by git")


setup(ext_modules=[Extension("helars._native", [])], cmdclass={"build_ext": BuildModule})
