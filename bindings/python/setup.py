"""Builds the Rust extension into the wheel, and puts its source into the source archive."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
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
        command = [
            "cargo",
            "build",
            "--release",
            "--locked",
            "--package",
            "polymix-python",
            "--target-dir",
            str(target),
        ]
        subprocess.run(command, cwd=CRATE, check=True)
        package = HERE / "polymix" if self.editable_mode else Path(self.build_lib, "polymix")
        shutil.copy(target / "release" / "libpolymix_native.so", package / "_native.abi3.so")
        for name in LICENCES:
            shutil.copy(CRATE / name, package)


class IncludeCrate(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        for folder in [".cargo", "bindings/python/native", "cdylib", "packaging", "src"]:
            shutil.copytree(CRATE / folder, Path(base_dir, "rust", folder))
        for name in ["Cargo.toml", "Cargo.lock", *LICENCES]:
            shutil.copy(CRATE / name, Path(base_dir, "rust"))


class Binary(Distribution):
    def has_ext_modules(self) -> bool:
        return True


setup(
    version=re.findall(r'^version = "(.*)"', (CRATE / "Cargo.toml").read_text(), re.MULTILINE)[0],
    cmdclass={"build_py": BuildLibrary, "sdist": IncludeCrate},
    options={"bdist_wheel": {"py_limited_api": "cp39"}},
    distclass=Binary,
)
