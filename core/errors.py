"""The one error that users are meant to see, and the one that ends work early."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong, where it is, and what would cure it."""

    cause: str
    cure: str = ""
    file: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        place = [self.file, f"row {self.row}" if self.row else "", f"column {self.column}" if self.column else ""]
        where = ", ".join(filter(None, place))
        what = f"{self.cause} {self.cure}".strip()
        return f"{where}: {what}" if where else what


class InputError(Exception):
    """Bad input or a passed limit. `faults` lists every problem found; `str()` gives one a line."""

    def __init__(self, *faults: Fault | str) -> None:
        self.faults = tuple(Fault(fault) if isinstance(fault, str) else fault for fault in faults)
        super().__init__(*self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class StoppedError(Exception):
    """Work ended before it had an outcome: time ran out, or it was told to stop."""
