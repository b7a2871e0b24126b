"""Builds the Rust extension and polymix-run into the wheel, and puts their source into the source archive."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

HERE = Path(__file__).resolve().parent
CRATE = HERE / "rust" if (HERE / "rust").is_dir() else HERE.parent.parent
LICENCES = ["COPYING", "COPYING.LESSER"]
TREE = "build/run"
RUN_FILES = {"bin": ["polymix-run"], "libexec/polymix": ["libpolymix-run.so", "libpolymix.so.0"]}


def built(package: str, file: str) -> Path:
    target = CRATE / os.environ.get("CARGO_TARGET_DIR", "target")
    command = ["cargo", "build", "--release", "--locked", "--package", package, "--target-dir", str(target)]
    subprocess.run(command, cwd=CRATE, check=True)
    return target / "release" / file


class BuildLibrary(build_py):
    def run(self) -> None:
        super().run()
        missing = [tool for tool in ("cargo", "cc", "make", "m4") if not shutil.which(tool)]
        if missing:
            raise SystemExit(f"building polymix needs Rust 1.89 or later and C build tools; missing: {missing}")
        package = HERE / "polymix" if self.editable_mode else Path(self.build_lib, "polymix")
        shutil.copy(built("polymix-python", "libpolymix_native.so"), package / "_native.abi3.so")
        # The extension needs Python, so other hosts get the plain library.
        subprocess.run([CRATE / "run" / "build", HERE / TREE], check=True)
        shutil.copy(built("polymix-cdylib", "libpolymix.so"), HERE / TREE / "libexec/polymix/libpolymix.so.0")
        for name in LICENCES:
            shutil.copy(CRATE / name, package)
        notices = [
            sys.executable,
            "-X",
            "utf8",
            str(CRATE / "tools" / "notices.py"),
            "polymix-python",
            "polymix-cdylib",
        ]
        (package / "THIRD-PARTY-NOTICES").write_bytes(subprocess.check_output(notices))


class IncludeCrate(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        for folder in [".cargo", "bindings/python/native", "cdylib", "include", "packaging", "run", "src", "tools"]:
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
    data_files=[(folder, [f"{TREE}/{folder}/{name}" for name in names]) for folder, names in RUN_FILES.items()],
    distclass=Binary,
)
