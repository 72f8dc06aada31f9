"""The two homes of a scenario's files: a folder, which is trusted, and a zip, which is not."""

import hashlib
import posixpath
import re
from pathlib import Path
from typing import Protocol

from core.disk import cache_folder, content_hash, write_atomically
from core.errors import Fault, InputError
from core.inputs.readers.files import (
    MAX_FILE_BYTES,
    MAX_ZIP_BYTES,
    SHAPEFILE_PARTS,
    ZipReader,
    file_bytes,
    leaves_its_folder,
    tidy_path,
    within_size,
    zip_of,
)

SPEC_FILE = "scenario.toml"
EXTRAS_FOLDER = "extras/"
SAVING_FOLDER = "unfinished-save-"  # and a random ending


class FileSource(Protocol):
    """Files by their path as scenario.toml gives it."""

    def has(self, name: str) -> bool: ...

    def read(self, name: str, max_bytes: int = MAX_FILE_BYTES) -> bytes: ...

    def on_disk(self, name: str) -> Path: ...


class FolderSource:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def has(self, name: str) -> bool:
        try:
            return self.on_disk(name).is_file()
        except (OSError, ValueError, RuntimeError):
            return False

    def read(self, name: str, max_bytes: int = MAX_FILE_BYTES) -> bytes:
        return file_bytes(self.on_disk(name), max_bytes)

    def on_disk(self, name: str) -> Path:
        return (self._folder / name.replace("\\", "/")).resolve()


class ZipSource:
    """The scenario may lie at the top of the zip, or in one folder within it."""

    def __init__(self, file: str, content: bytes, travel_folder: Path | None) -> None:
        within_size(len(content), MAX_ZIP_BYTES, file)
        self._archive = ZipReader(file, content, MAX_ZIP_BYTES)
        self._travel_folder = travel_folder or travel_files_folder()
        specs = [name for name in self._archive.names if posixpath.basename(name) == SPEC_FILE]
        if SPEC_FILE not in specs and len(specs) != 1:
            cause = f"It holds {len(specs)} scenarios." if specs else f"It holds no {SPEC_FILE}."
            raise InputError(Fault(cause, "Zip the folder of one scenario.", file))
        self._top = "" if SPEC_FILE in specs else specs[0].removesuffix(SPEC_FILE)

    def has(self, name: str) -> bool:
        return self._member(name) in self._archive.names

    def read(self, name: str, max_bytes: int = MAX_FILE_BYTES) -> bytes:
        member = self._member(name)
        if not member.lower().endswith(".shp"):
            return self._archive.read(member, max_bytes)
        wanted = {member[:-4].lower() + suffix for suffix in SHAPEFILE_PARTS}
        parts = [part for part in self._archive.names if part.lower() in wanted]
        return zip_of({part: self._archive.read(part, max_bytes) for part in parts}, compress=False)

    def on_disk(self, name: str) -> Path:
        content = self.read(name, MAX_ZIP_BYTES)
        digest = hashlib.sha256(content).hexdigest()
        path = (self._travel_folder / digest[:32] / portable_name(name)).resolve()
        if not path.is_file() or content_hash(path) != digest:
            write_atomically(path, content)
        return path

    def extras(self) -> dict[str, bytes]:
        start = self._top + EXTRAS_FOLDER
        names = [name for name in self._archive.names if name.startswith(start)]
        return {name.removeprefix(start): self._extra(name) for name in names}

    def _extra(self, name: str) -> bytes:
        """Empty if it cannot be unpacked: whoever reads it finds it damaged, and the scenario still opens."""
        try:
            return self._archive.read(name, MAX_ZIP_BYTES)
        except InputError:
            return b""

    def _member(self, name: str) -> str:
        member = tidy_path(self._top + name)
        if leaves_its_folder(member) or (leaves_its_folder(name) and not tidy_path(name).startswith("../")):
            cure = "Put the file in the zip, and give its path from scenario.toml."
            raise InputError(Fault(f"{name} lies outside the zip, and is not read.", cure, SPEC_FILE))
        return member


def travel_files_folder() -> Path:
    """Where a zip's roads or table of legs are put, unless the caller names a folder."""
    return cache_folder() / "travel-files"


def portable_name(path: str) -> str:
    """A name for a travel file that is harmless on every system, and keeps the ending that tells its format."""
    name = re.sub(r"[^A-Za-z0-9_.-]", "_", posixpath.basename(tidy_path(path)))[-80:].strip(".")
    name = re.sub(r"(?i)\.shp$", ".zip", name)
    taken = re.match(r"(?i)(employees|stops|entries|zone|scenario|extras|con|prn|aux|nul|com\d|lpt\d|)(\.|$)|-", name)
    return f"travel-{name}" if taken else name
