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
