"""A file's bytes, from this machine or from a zip, within the limits on how much is read.

Each limit lies well above real use, and is checked before the work that it bounds. A zip is opened in memory: nothing
is ever unpacked under a name that it gives.
"""

import io
import lzma
import posixpath
import unicodedata
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

from core.disk import unreadable
from core.errors import Fault, InputError

MEGABYTE = 2**20

MAX_FILE_BYTES = 100 * MEGABYTE  # a table or a GIS file, and what is unpacked to read it
MAX_ZIP_BYTES = 500 * MEGABYTE  # a scenario's zip, packed or unpacked: it may hold a road extract
MAX_TOML_BYTES = MEGABYTE
MAX_ZIP_MEMBERS = 2_000
MAX_ROWS = 250_000
MAX_LEG_ROWS = 5_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
MAX_VERTICES = 2_000_000
MAX_ZONE_VERTICES = 200_000
MAX_ZONE_CROSSINGS = 1_000
MAX_NESTING = 64

SMALLER_FILE = "Save a file with only what is needed."

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError, OverflowError)
_UTF8_NAME, _ENCRYPTED = 0x800, 0x1
_LINK_MODE = 0o12

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def within(count: int, most: int, things: str, file: str, cure: str = SMALLER_FILE) -> None:
    if count > most:
        raise InputError(Fault(f"It has more than the limit of {most:,} {things}.", cure, file))


def within_size(size: int, most: int, file: str, state: str = "") -> None:
    if size > most:
        subject = f"{state}, it" if state else "It"
        raise InputError(Fault(f"{subject} is larger than the limit of {most // MEGABYTE} MB.", SMALLER_FILE, file))


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class ZipReader:
    """The members' `names`, and their bytes on demand, of which no more than `max_bytes` are unpacked in all."""

    def __init__(self, file: str, content: bytes, max_bytes: int = MAX_FILE_BYTES) -> None:
        self.file, self._most_bytes, self._unpacked_bytes = file, max_bytes, 0
        within(content.count(b"PK\x01\x02"), MAX_ZIP_MEMBERS, "files", file)
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _DAMAGE:
            raise self._damaged() from None
        self._members: dict[str, zipfile.ZipInfo] = {}
        for member in self._zip.infolist():
            name = _name_of(member)
            if member.filename.endswith(("/", "\\")) or name.startswith("__MACOSX/") or "/._" in f"/{name}":
                continue
            if name in self._members:
                raise InputError(Fault(f"It holds two files called {name}.", "Zip the folder again.", file))
            if leaves_its_folder(name) or member.external_attr >> 28 == _LINK_MODE:
                raise InputError(Fault(f"{name} points outside the zip.", "Zip the files themselves.", file))
            self._members[name] = member

    @property
    def names(self) -> list[str]:
        return list(self._members)

    def read(self, name: str, max_bytes: int = MAX_FILE_BYTES) -> bytes:
        member = self._members[name]
        self._unpacked_bytes += member.file_size
        within_size(member.file_size, max_bytes, self.file, f"With {name} unpacked")
        within_size(self._unpacked_bytes, self._most_bytes, self.file, "Unpacked")
        if member.flag_bits & _ENCRYPTED:
            raise InputError(Fault("It is protected by a password.", "Zip it again without one.", self.file))
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # The other methods unpack without a bound, whatever size the zip declares.
            raise InputError(Fault("It is packed by an unusual method.", "Zip it again with Deflate.", self.file))
        try:
            with self._zip.open(member) as stream:
                return stream.read(member.file_size + 1)
        except _DAMAGE:
            raise self._damaged() from None

    def _damaged(self) -> InputError:
        return InputError(Fault("It is damaged or incomplete.", "Save or download it again.", self.file))


def _name_of(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & _UTF8_NAME:
        # Many tools write UTF-8 names without saying so.
        unmarked = name.encode("cp437", "replace").decode(errors="replace")
        name = name if "\ufffd" in unmarked else unmarked
    return tidy_path(name)


def tidy_path(path: str) -> str:
    return posixpath.normpath(unicodedata.normalize("NFC", path).replace("\\", "/"))


def leaves_its_folder(path: str) -> bool:
    tidy = tidy_path(path)
    return tidy.startswith("/") or tidy.split("/")[0] == ".." or tidy[1:2] == ":" or "://" in path


def zip_of(files: Mapping[str, bytes], compress: bool = True) -> bytes:
    """The same files always give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            packed = compress and not name.endswith((".pbf", ".zip", ".gz", ".bz2"))
            archive.writestr(member, content, zipfile.ZIP_DEFLATED if packed else zipfile.ZIP_STORED)
    return buffer.getvalue()


def gunzip(file: str, content: bytes) -> bytes:
    inflater = zlib.decompressobj(wbits=31)
    try:
        unpacked = inflater.decompress(content, MAX_FILE_BYTES + 1)
    except zlib.error:
        unpacked = b""
    within_size(len(unpacked), MAX_FILE_BYTES, file, "Unpacked")
    if not inflater.eof or inflater.unused_data.strip(b"\0"):
        raise InputError(Fault("It is damaged, or packed in several parts.", "Unpack it and use that file.", file))
    return unpacked


def file_bytes(path: Path, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """A shapefile, which is several files, comes as one zip."""
    if path.suffix.lower() != ".shp":
        return _read(path, max_bytes)
    parts = {path.name: _read(path, max_bytes)}
    for suffix in SHAPEFILE_PARTS[1:]:
        for part in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            if part.is_file():
                parts[path.stem + suffix] = _read(part, max_bytes)
    return zip_of(parts, compress=False)


def _read(path: Path, max_bytes: int) -> bytes:
    try:
        within_size(path.stat().st_size, max_bytes, str(path))
        with path.open("rb") as stream:
            content = stream.read(max_bytes + 1)  # a pipe does not tell its size
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    within_size(len(content), max_bytes, str(path))
    return content
