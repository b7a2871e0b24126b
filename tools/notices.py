"""Prints the notices of all that is linked into the named packages of the workspace: crates, and the C libraries in them."""

import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NOTICE_FILES = ("licen", "copying", "copyright", "notice", "unlicense")
STANDARD_LIBRARY = """Rust's standard library (MIT OR Apache-2.0)
Copyright (c) The Rust Project Contributors. Both licences stand in full below, with the crates that share them."""


def cargo(*arguments: str) -> str:
    return subprocess.check_output([os.environ.get("CARGO", "cargo"), *arguments, "--locked"], cwd=ROOT, text=True)


def notices_in(folder: Path, also: tuple[str, ...] = ()) -> list[Path]:
    return sorted(
        path for path in folder.iterdir() if path.is_file() and path.name.lower().startswith(NOTICE_FILES + also)
    )


def main(packages: list[str]) -> None:
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", *(f"--package={name}" for name in packages))
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    print("polymix contains the following. Each part is under its own licence.\n", STANDARD_LIBRARY, sep="\n")
    first_seen: dict[str, str] = {}

    def show(title: str, files: list[Path]) -> None:
        print(f"\n{'=' * 79}\n{title}")
        for file in files:
            text, name = file.read_text(encoding="utf-8"), f"{file.name} of {file.parent.name}"
            earlier = first_seen.setdefault(text, name)
            print(f"\n--- {file.name}", text if earlier == name else f"The same as {earlier}.", sep="\n")

    for crate in json.loads(cargo("metadata", "--format-version=1"))["packages"]:
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked:
            folder, authors = Path(crate["manifest_path"]).parent, ", ".join(crate["authors"])
            title = f"{crate['name']} {crate['version']} ({crate['license']})\n{crate['repository']}\n{authors}"
            show(title.strip(), notices_in(folder))
            # gmp-mpfr-sys bundles its libraries in folders such as gmp-6.3.0-c. Their READMEs have the copyright.
            for library in sorted(folder.glob("*-c")):
                if files := notices_in(library, ("readme", "authors")):
                    show(f"{library.name.removesuffix('-c')}, a C library in {crate['name']}", files)


if __name__ == "__main__":
    main(sys.argv[1:])
