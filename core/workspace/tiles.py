"""Where the map's background comes from."""

import contextlib
import os
import re
from pathlib import Path

from core.disk import work_folder, write_atomically
from core.errors import InputError

OPENSTREETMAP_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
NO_TILES = "none"
TILES_VARIABLE = "GREYZONE_TILES"
CREDIT_VARIABLE = "GREYZONE_TILES_CREDIT"
MAX_CREDIT_CHARACTERS = 200


def tiles() -> str:
    """A URL template or "none": the environment's, else the one last chosen on the page, else OpenStreetMap's."""
    if stated := os.environ.get(TILES_VARIABLE):
        return checked_tiles(stated)
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        try:
            return checked_tiles(_tiles_file().read_text(encoding="utf-8", errors="replace"))
        except (InputError, PermissionError):
            return NO_TILES  # it may have said so
    return OPENSTREETMAP_TILES


def choose_tiles(url: str) -> None:
    write_atomically(_tiles_file(), checked_tiles(url).encode())


def tiles_credit() -> str:
    """Plain text that the user's own tile server asks to have shown; the environment's outranks the page's."""
    stated = os.environ.get(CREDIT_VARIABLE, "")
    with contextlib.suppress(OSError):
        stated = stated or _credit_file().read_text(encoding="utf-8", errors="replace")
    return " ".join(stated.split())[:MAX_CREDIT_CHARACTERS]


def choose_tiles_credit(credit: str) -> None:
    write_atomically(_credit_file(), credit.encode(errors="replace"))


def checked_tiles(url: str) -> str:
    url = url.strip()
    if url.lower() == NO_TILES:
        return NO_TILES
    plain = re.sub(r"\{(?:[xyzsr]|-y)\}", "0", url)
    if not re.fullmatch(r"https?://[\w.:/?&=%@~+,\[\]-]+", plain) or "{z}" not in url or "{x}" not in url:
        raise InputError(f'"{url[:80]}" is not a tile address. Give one like {OPENSTREETMAP_TILES}, or "none".')
    return url


def _tiles_file() -> Path:
    return work_folder() / "tiles.txt"


def _credit_file() -> Path:
    return work_folder() / "tiles-credit.txt"
