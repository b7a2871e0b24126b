"""Builds the Rust library into the wheel, and puts its source into the source archive."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

HERE = Path(__file__).resolve().parent
CRATE = HERE / "rust" if (HERE / "rust").is_dir() else HERE.parent.parent
LICENCES = ["COPYING", "COPYING.LESSER"]


class BuildLibrary(build_py):
    def run(self) -> None:
        super().run()
        missing = [tool for tool in ("cargo", "cc", "make", "m4") if not shutil.which(tool)]
        if missing:
            raise SystemExit(f"building polymix needs Rust 1.89 or later and C build tools; missing: {missing}")
        target = CRATE / os.environ.get("CARGO_TARGET_DIR", "target")
        subprocess.run(["cargo", "build", "--release", "--locked", "--target-dir", target], cwd=CRATE, check=True)
        package = HERE / "polymix" if self.editable_mode else Path(self.build_lib, "polymix")
        for file in [target / "release" / "libpolymix.so", *(CRATE / name for name in LICENCES)]:
            shutil.copy(file, package)


class IncludeCrate(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        for folder in [".cargo", "cdylib", "packaging", "src"]:
            shutil.copytree(CRATE / folder, Path(base_dir, "rust", folder))
        for name in ["Cargo.toml", "Cargo.lock", *LICENCES]:
            shutil.copy(CRATE / name, Path(base_dir, "rust"))


class AnyPython(bdist_wheel):
    """The library is for one platform, but ctypes loads it in every Python."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


class Binary(Distribution):
    def has_ext_modules(self) -> bool:
        return True


setup(
    version=re.findall(r'^version = "(.*)"', (CRATE / "Cargo.toml").read_text(), re.MULTILINE)[0],
    cmdclass={"build_py": BuildLibrary, "sdist": IncludeCrate, "bdist_wheel": AnyPython},
    distclass=Binary,
)
