"""Adds to a wheel the shared library, built by cargo, and cffi's table of the C header."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

import cffi
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def build_library(root: Path) -> Path:
    cargo = os.environ.get("CARGO", "cargo")
    if not shutil.which(cargo):
        raise RuntimeError("Building coordstep needs cargo, from Rust 1.85 or later.")
    command = [cargo, "build", "--locked", "--release", "-p", "coordstep-ffi"]
    messages = subprocess.check_output([*command, "--message-format=json-render-diagnostics"], cwd=root)
    artifacts = [message for message in map(json.loads, messages.splitlines()) if "filenames" in message]
    return next(
        path for path in map(Path, artifacts[-1]["filenames"]) if path.suffix in (".so", ".dylib", ".dll")
    )


class NativeHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        self.scratch = tempfile.TemporaryDirectory()
        # An editable install imports the source folder, so the files must lie there.
        editable = version == "editable"
        folder = root / "ffi/python/coordstep/_native" if editable else Path(self.scratch.name)
        built = build_library(root)
        library, table = folder / f"libcoordstep{built.suffix}", folder / "_abi.py"
        # Writing over a library would crash any process that has it loaded.
        library.unlink(missing_ok=True)
        shutil.copy(built, library)
        ffi = cffi.FFI()
        header = (root / "include/coordstep.h").read_text(encoding="utf-8")
        ffi.cdef(header.partition("// BEGIN DECLARATIONS")[2].partition("// END DECLARATIONS")[0])
        ffi.set_source("_abi", None)
        ffi.emit_python_code(str(table))

        if not editable:
            build_data["force_include"] |= {
                str(file): f"coordstep/_native/{file.name}" for file in (library, table)
            }
        # The library does not link to Python, so one wheel serves every version of it.
        build_data["tag"] = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
        build_data["pure_python"] = False

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
