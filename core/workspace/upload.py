"""A file that has been uploaded and is being checked. Nothing is replaced until the planner accepts it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from core.errors import InputError
from core.inputs.readers import Choices, InputKind, Reading, Suspect, read_file
from core.travel.geocoding import Match, with_matches
from core.workspace.draft import Draft


@dataclass(frozen=True, eq=False)
class Upload:
    """`draft` is the one that it was uploaded to, whose workplace its positions are judged by."""

    name: str
    content: bytes = field(repr=False)
    kind: InputKind
    draft: Draft
    choices: Choices = field(default_factory=Choices)
    matches: Mapping[str, Match] = field(default_factory=dict)  # by id, for addresses that were looked up

    @cached_property
    def outcome(self) -> Reading | InputError:
        """What was understood, or else the reader's `Question` or refusal."""
        scenario = self.draft.scenario
        workplace = scenario.places.workplace if self.draft.has_workplace else None
        planar = scenario.coordinates == "planar"
        try:
            return read_file(self.name, self.content, self.kind, self.choices, workplace=workplace, planar=planar)
        except InputError as error:
            return error

    @property
    def suspects(self) -> tuple[Suspect, ...]:
        return self.outcome.suspects if isinstance(self.outcome, Reading) else ()

    @property
    def addresses(self) -> dict[str, str]:
        """By id, of the rows that have no position."""
        return {row.id: row.address for row in self.suspects if row.problem == "unplaced" and row.address}

    @property
    def doubtful(self) -> dict[str, tuple[float, float]]:
        """By id, the latitude and longitude of each doubtful match that is still open."""
        found = {row_id: self.matches.get(row_id) for row_id in self.addresses}
        return {row_id: match.position for row_id, match in found.items() if match and match.position}

    def answered(self, **answers: Any) -> "Upload":
        """Cures are dropped if the answer may give the rows other ids."""
        columns = answers.get("columns", self.choices.columns)
        same_rows = not answers.keys() & {"sheet", "encoding", "features", "hidden", "table"}
        same_rows &= columns.get("id") == self.choices.columns.get("id")
        forgotten: dict[str, Any] = {} if same_rows else {"swap": (), "drop": (), "keep": (), "place": {}}
        if "sheet" in answers:
            forgotten |= {"columns": {}, "features": (), "hidden": "", "table": "", "units": {}}
        choices = self.choices.replace(**forgotten | answers)
        return replace(self, choices=choices, matches=self.matches if same_rows else {})

    def cured(self, cure: Any, suspects: Sequence[Suspect]) -> "Upload":
        return replace(self, choices=self.choices.cured(cure, [row.id for row in suspects if cure in row.cures]))

    def placed(self, positions: Mapping[str, tuple[float, float]]) -> "Upload":
        return replace(self, choices=self.choices.placed(positions))

    def matched(self, matches: Sequence[Match]) -> "Upload":
        """Good matches are placed; the others are left for the planner."""
        by_address = {match.address: match for match in matches}
        found = {row_id: by_address[address] for row_id, address in self.addresses.items() if address in by_address}
        choices = with_matches(self.choices, self.suspects, matches)
        return replace(self, choices=choices, matches={**self.matches, **found})

    def applied_to(self, draft: Draft) -> Draft:
        reading = self.outcome
        if isinstance(reading, InputError):
            raise reading
        if reading.suspects:
            raise InputError(f"Some rows of {self.name} need a decision first. {reading.suspects[0].cause}")
        confirmed = {row for row in draft.far_on_purpose if row[0] != self.kind}
        confirmed |= {(self.kind, row_id) for row_id in self.choices.keep}
        draft = replace(draft, far_on_purpose=frozenset(confirmed))
        if self.kind == "zone":
            return replace(draft.with_facts(zone=reading.zone), corners=())
        return draft.with_facts(**{self.kind: reading.records})
