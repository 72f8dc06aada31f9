"""Where Greyzone keeps things, and how it writes them."""

import contextlib
import hashlib
import json
import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path

import platformdirs

from core.errors import Fault, InputError

SHAPEFILE_SIBLINGS = (".dbf", ".prj", ".cpg")  # its columns, their CRS and their encoding

# Windows tells of a file that another program holds open only that permission is denied.
CLOSE_IT = "If it is open in Excel or another program, close it and try again."
# Virus scanners and search indexers hold a new file for a moment.
REPLACE_PAUSES_S = (0.02, 0.1, 0.4)

# A change of several files is written under the first name, and counts from when it is given the second.
_UNFINISHED, _COMMITTED = ".saving", ".saved"
_CHANGES_FILE = "changes.json"


def cache_folder() -> Path:
    """Holds only what can be made again: parsed roads, measured legs and compiled code."""
    return _folder("cache", platformdirs.user_cache_path("greyzone", appauthor=False))


def work_folder() -> Path:
    """Holds the dashboard's scenarios and results, and so staff lists."""
    return _folder("work", platformdirs.user_data_path("greyzone", appauthor=False))


def _folder(name: str, default: Path) -> Path:
    home = os.environ.get("GREYZONE_HOME")
    return Path(home, name) if home else default


@contextlib.contextmanager
def ascii_scratch_folder() -> Iterator[Path]:
    """A temporary folder that osmium can use. The usual one lies, on Windows, under the user's own name."""
    parents = [tempfile.gettempdir(), *filter(None, map(os.environ.get, ("PROGRAMDATA", "PUBLIC")))]
    parent = next((path for path in parents if path.isascii() and os.access(path, os.W_OK)), None)
    with tempfile.TemporaryDirectory(prefix="greyzone-", dir=parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def ascii_alias(path: Path, scratch: Path) -> Path:
    """The file under a name that osmium can open: on Windows it passes names through the local code page."""
    path = path.resolve()
    if str(path).isascii():
        return path
    alias = scratch / uuid.uuid4().hex
    for link in (alias.symlink_to, alias.hardlink_to):  # Windows allows the first to few, and the second on one drive
        with contextlib.suppress(OSError):
            link(path)
            return alias
    with writing(alias):
        return shutil.copyfile(path, alias)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """What the system refuses within becomes an `InputError` about `path`."""
    try:
        yield
    except OSError as error:
        raise _unwritable(path, error) from error


def write_through(path: Path, content: bytes) -> None:
    """Wait until it is on the disk: after a power cut, a file that was renamed too soon is empty."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    if not path.is_relative_to(cache_folder()):
        with contextlib.suppress(OSError), path.open("rb+") as file:  # some network drives cannot
            os.fsync(file.fileno())


def move_over(source: Path, target: Path) -> None:
    for pause_s in REPLACE_PAUSES_S:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause_s)
    source.replace(target)


def write_atomically(path: Path, content: bytes) -> None:
    """Replace the file whole or not at all, so that a crash or a full disk keeps the old one."""
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        with writing(path):
            if path.exists() and not path.is_file() and not path.is_dir():
                path.write_bytes(content)  # a pipe or a device must be written to, not replaced
                return
            write_through(draft, content)
            move_over(draft, path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_or_rescue(path: Path, content: bytes) -> None:
    """For the outcome of long work. If `path` refuses it, it goes under a free name, which the error gives."""
    try:
        write_atomically(path, content)
    except InputError as error:
        if path.exists() and not path.is_file():
            raise
        spare = path.with_name(f"{path.stem[:100]}-{uuid.uuid4().hex[:6]}{path.suffix}")
        with contextlib.suppress(InputError, OSError):
            try:
                write_atomically(spare, content)
            except InputError:
                write_atomically(spare := Path(tempfile.mkdtemp(prefix="greyzone-"), spare.name), content)
            error = InputError(*error.faults, f"Nothing is lost: it was written to {spare} instead.")
        raise error from None


def write_together(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Write all the files or none, even if killed; None deletes one. Call `finish_writing` before reading them."""
    finish_writing(folder)
    staged = folder / _UNFINISHED
    try:
        with writing(folder):
            for number, content in enumerate(files.values()):
                if content is not None:
                    write_through(staged / str(number), content)
            changes = [(name, content is None) for name, content in files.items()]
            write_through(staged / _CHANGES_FILE, json.dumps(changes).encode())
            move_over(staged, folder / _COMMITTED)
    finally:
        shutil.rmtree(staged, ignore_errors=True)
    finish_writing(folder)


def finish_writing(folder: Path) -> None:
    """Put in place what `write_together` had committed. Every step may be cut short and taken again."""
    committed = folder / _COMMITTED
    if not committed.is_dir():
        return
    with writing(folder):
        try:
            changes = json.loads((committed / _CHANGES_FILE).read_bytes())
        except (FileNotFoundError, ValueError):
            changes = []  # only the clearing up was left
        for number, (name, is_deleted) in enumerate(changes):
            if is_deleted:
                (folder / name).unlink(missing_ok=True)
            elif (staged := committed / str(number)).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                move_over(staged, folder / name)
        shutil.rmtree(committed)


def check_writable(path: Path) -> None:
    """Refuse a path before long work, whose result would otherwise be lost."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir():
        raise InputError(Fault("This is a folder.", "Give the name of a file.", str(path)))
    if not folder.is_dir() or not os.access(path if path.exists() else folder, os.W_OK):
        raise _unwritable(path, OSError(0, f"{folder} is not a folder that you may write in"))
    if path.is_file():
        with writing(path):
            path.open("rb+").close()  # `os.access` does not see that another program holds it


def _unwritable(path: Path, error: OSError) -> InputError:
    cure = "Check that there is space and that you may write there."
    if isinstance(error, PermissionError):
        cure = f"{CLOSE_IT} Otherwise check that you may write there."
    return InputError(Fault(f"Could not be written ({error.strerror}).", cure, str(path)))


def unreadable(path: Path | str, error: Exception, cure: str = "Check the path.") -> InputError:
    if isinstance(error, PermissionError):
        cure = f"{CLOSE_IT} Otherwise check that you may read it."
    return InputError(Fault(f"Could not be read ({getattr(error, 'strerror', None) or error}).", cure, str(path)))


def content_hash(path: Path) -> str:
    """SHA-256 of a file, remembered for as long as the file is unchanged."""
    try:
        status = path.stat()
        return _content_hash(path, status.st_size, status.st_mtime_ns)
    except OSError as error:
        raise unreadable(path, error) from error


def dataset_hash(path: Path) -> str:
    """As `content_hash`, with a loose shapefile's siblings."""
    return "".join(map(content_hash, [path, *shapefile_siblings(path)]))


def shapefile_siblings(path: Path) -> list[Path]:
    """Those that are there, whether their endings are in lower or in upper case."""
    endings = SHAPEFILE_SIBLINGS if path.suffix.lower() == ".shp" else ()
    spellings = [path.with_suffix(spelling) for ending in endings for spelling in (ending, ending.upper())]
    return list({sibling.suffix.lower(): sibling for sibling in spellings if sibling.is_file()}.values())


@lru_cache(maxsize=64)
def _content_hash(path: Path, _size: int, _modified_ns: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
