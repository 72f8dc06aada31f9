"""Where a workspace is kept between visits: one folder under the work folder, named by its id."""

import contextlib
import hashlib
import json
import re
import secrets
import shutil
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from shapely.errors import ShapelyError

from core.disk import finish_writing, work_folder, write_atomically, write_together
from core.errors import Fault, InputError
from core.plan import formatting
from core.workspace.draft import Draft, draft_from_document, draft_to_document
from core.workspace.results import INDEX_FILE, Content, ResultStore, as_bytes
from core.workspace.service_store import SERVICE_FOLDER

VERSION = 1
DRAFT_FILE = "draft.json"
TITLE_FILE = "title.txt"
UPLOADS = "files"
DAMAGED = "damaged"


class DamagedDraftError(InputError):
    """Not raised for the draft of a later Greyzone, which must be left as it is."""


class KeptWork(NamedTuple):
    id: str
    title: str
    changed: datetime


def new_id() -> str:
    """Whoever has the id has the work, so it cannot be guessed."""
    return secrets.token_hex(16)


def is_id(text: str) -> bool:
    return re.fullmatch(r"[0-9a-f]{32}", text) is not None


def kept_work() -> list[KeptWork]:
    """Every workspace on disk, the latest first. A damaged one is listed too, so that it can be deleted."""
    found = []
    for path in work_folder().glob("*"):
        with contextlib.suppress(OSError):
            if is_id(path.name):
                named = (path / TITLE_FILE).exists()
                title = (path / TITLE_FILE).read_bytes().decode(errors="replace") if named else "Unfinished"
                found.append(KeptWork(path.name, title, datetime.fromtimestamp(path.stat().st_mtime)))
    return sorted(found, key=lambda work: work.changed, reverse=True)


class Folder:
    """A save writes only what has changed, and all of that or nothing. What a full disk refused is tried again."""

    def __init__(self, workspace_id: str) -> None:
        self.path = work_folder() / workspace_id
        self._draft: Draft | None = None
        self._written: dict[str, Content] = {}
        self._damaged: dict[str, bytes] = {}  # to be set aside at the next save

    @property
    def exists(self) -> bool:
        return (self.path / DRAFT_FILE).exists()

    def save(self, draft: Draft, store: ResultStore) -> None:
        contents = store.contents()
        changes: dict[str, bytes | None] = dict(self._damaged)
        if draft is not self._draft:
            changes[DRAFT_FILE] = json.dumps({"version": VERSION} | draft_to_document(draft)).encode()
            changes[TITLE_FILE] = f"{draft.scenario.name}: {formatting.people(len(draft.scenario.employees))}".encode()
        changes |= {name: as_bytes(new) for name, new in contents.items() if self._written.get(name) is not new}
        changes |= dict.fromkeys(self._written.keys() - contents.keys())
        # A save that fails may yet have been committed, so the next one takes none of these files for granted.
        self._draft = None
        self._written |= {name: b"" for name in changes if name in contents or name in self._written}
        self._create()
        write_together(self.path, changes)
        self._draft, self._written, self._damaged = draft, contents, {}

    def recover(self) -> None:
        """Complete a save that was cut short."""
        finish_writing(self.path)

    def load_draft(self) -> Draft:
        path = self.path / DRAFT_FILE
        try:
            document = json.loads(path.read_bytes())
            if document["version"] != VERSION:
                raise InputError(Fault("It was kept by a later Greyzone.", "Upgrade Greyzone.", str(path)))
            self._find_upload(document["scenario"]["travel"])
            self._draft = draft_from_document(document)
        except (OSError, ValueError, LookupError, TypeError, AttributeError, ShapelyError):
            fault = Fault("It is damaged.", "Open a saved zip of the scenario instead.", str(path))
            raise DamagedDraftError(fault) from None
        return self._draft

    def load_store_files(self) -> dict[str, bytes]:
        """For a `StoreReader`. One that cannot be read now is given as empty, and no save deletes it."""
        files = {}
        for path in [*self.path.glob(INDEX_FILE), *self.path.glob("results/*.json"), *self._service_files()]:
            name = path.relative_to(self.path).as_posix()
            try:
                files[name] = self._written[name] = path.read_bytes()
            except OSError:
                files[name] = b""
        return files

    def note_loaded(self, store: ResultStore) -> None:
        """Results that came from this folder need not be written to it again."""
        # Adopted plans are written again: they are numbered by their order, which a damaged one has upset.
        loaded = {name: content for name, content in store.contents().items() if not name.startswith(SERVICE_FOLDER)}
        self._written |= {name: content for name, content in loaded.items() if name in self._written}

    def set_damaged_draft_aside(self) -> bool:
        """Only if there is a plan in service, which is worth opening without its scenario."""
        with contextlib.suppress(OSError):
            if self._service_files():
                self.keep_damaged(DRAFT_FILE, (self.path / DRAFT_FILE).read_bytes())
                return True
        return False

    def keep_damaged(self, name: str, content: bytes) -> None:
        """The save that would replace or delete the file puts a copy where nothing touches it."""
        if content:
            self._damaged[f"{DAMAGED}/{Path(name).stem}-{hashlib.sha256(content).hexdigest()[:8]}.json"] = content

    def uploads(self) -> Path:
        """Where the roads that the planner brought are kept."""
        self._create()
        return (self.path / UPLOADS).resolve()

    def keep_file(self, name: str, content: bytes) -> Path:
        """Store an upload. Files of one name with different content stay apart, since undo may want either."""
        plain_name = re.sub(r"[^\w.-]", "_", name)[-80:].lstrip(".") or "file"
        relative = f"{UPLOADS}/{hashlib.sha256(content).hexdigest()[:16]}/{plain_name}"
        self._create()
        write_atomically(self.path / relative, content)
        return (self.path / relative).resolve()

    def delete(self) -> None:
        try:
            if self.path.exists():
                shutil.rmtree(self.path)
        except OSError as error:
            cause = f"Could not be deleted ({error.strerror})."
            raise InputError(Fault(cause, "Close what is using it, or delete it by hand.", str(self.path))) from None

    def _service_files(self) -> list[Path]:
        return list(self.path.glob(f"{SERVICE_FOLDER}/*.json"))

    def _find_upload(self, travel: dict[str, Any]) -> None:
        """The draft names an upload by its whole path, which is out of date once the folder is moved or restored."""
        parts = Path(travel.get("file", "")).parts[-3:]
        if len(parts) == 3 and parts[0] == UPLOADS and (here := self.path.joinpath(*parts)).is_file():
            travel["file"] = str(here.resolve())

    def _create(self) -> None:
        # Staff lists are for the account that runs Greyzone alone. A failure is reported by the write that follows.
        with contextlib.suppress(OSError):
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
