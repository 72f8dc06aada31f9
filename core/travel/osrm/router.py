"""Each mode's legs between a scenario's places, as OSRM's servers measure them."""

import datetime
from functools import cached_property

import numpy as np

from core.arrays import Floats, Indices
from core.scenario import TravelSpec
from core.scenario.places import WORKPLACE
from core.travel.interface import Measures, Mode
from core.travel.locations import ON_CENTRE_LINE_KM, Locations, gap_remarks, reach_km, with_access_legs
from core.travel.osrm.answers import KnownAnswers, OsrmMap, place_keys
from core.travel.osrm.client import Waypoints, side_by_side
from core.travel.osrm.zone import ZoneAvoidance
from core.travel.router import Router, only_where
from core.travel.straight import StraightRouter


class OsrmRouter(Router):
    def __init__(self, locations: Locations, spec: TravelSpec) -> None:
        super().__init__(locations)
        # A server's map may change, so its answers are kept for the day.
        day, work_xy = str(datetime.date.today()), locations.xy[locations.row(WORKPLACE)]
        driving = OsrmMap(spec.url or "", "driving", day, work_xy)
        self._maps: dict[Mode, OsrmMap] = {"fleet": driving, "car": driving}
        self._straight, self._at_kerb = StraightRouter(locations, spec), locations.has_calls & spec.kerb_side
        self._headings = KnownAnswers(2, "headings", *driving.facts, work_xy.tobytes())
        self.description = "Distances are measured by your OSRM server."
        if spec.kerb_side:
            self.description += " Buses call at the kerb."
        if spec.walk_url:
            self._maps["walk"] = OsrmMap(spec.walk_url, "foot", day, work_xy)
        else:
            self.description += " Walks are estimated from straight lines, since no walk_url is given."
        if locations.zone:
            self.description += (
                " It does not know the zone, so car routes are checked against it: one that enters is replaced by"
                " a way round, and where none is found that leg is not driven."
            )

    @cached_property
    def _round_zone(self) -> ZoneAvoidance:
        return ZoneAvoidance(self.locations, self._maps["car"])

    def matrix(self, mode: Mode, origins: Indices, ends: Indices, limit: float) -> Measures:
        a, b, xy = np.repeat(origins, len(ends)), np.tile(ends, len(origins)), self.locations.xy
        # No walk is shorter than the straight line, so the server need not be asked for the far ones.
        wanted = self.locations.frame.km(xy[a], xy[b]) <= (limit if mode == "walk" else np.inf)
        km, minutes = only_where(lambda: self.pairs(mode, a[wanted], b[wanted]), wanted)
        return Measures(km.reshape(len(origins), -1), minutes.reshape(len(origins), -1))

    def pairs(self, mode: Mode, origins: Indices, ends: Indices) -> Measures:
        if mode not in self._maps:
            return self._straight.pairs(mode, origins, ends)
        rows = np.union1d(origins, ends)
        gap_km = self._gaps_km(mode, rows)
        near = gap_km <= reach_km(self.locations, mode)
        joined = near[origins] & near[ends]
        a, b = origins[joined], ends[joined]
        if mode == "car" and self.locations.zone:
            return only_where(lambda: self._round_zone.legs(a, b), joined)
        legs = only_where(lambda: self._maps[mode].legs(self._waypoints(mode, rows[near[rows]]), a, b), joined)
        return with_access_legs(legs.km, self.locations.xy, gap_km, origins, ends) if mode == "walk" else legs

    def shapes(self, mode: Mode, origins: Indices, ends: Indices) -> list[Floats | None]:
        if mode not in self._maps:
            return self._straight.shapes(mode, origins, ends)
        if mode == "car" and self.locations.zone:
            return self._round_zone.shapes(origins, ends)
        points, legs = self._waypoints(mode, np.union1d(origins, ends)), np.column_stack([origins, ends])
        lines = [line for (line,) in side_by_side(self._maps[mode].client.lines, map(points.of, legs))]
        if mode != "walk":
            return lines
        return [None if line is None else np.vstack([a, line, b]) for (a, b), line in zip(points.xy[legs], lines)]

    def remarks(self) -> dict[int, str]:
        rows = np.arange(len(self.locations.xy))
        return gap_remarks(self.locations, {mode: self._gaps_km(mode, rows) for mode in self._maps})

    def kerbs_near(self, rows: Indices) -> Floats:
        """Where to wait for a bus to work, on the street of each place."""
        osrm = self._maps["fleet"]
        street_xy = osrm.snaps(Waypoints.plain(self.locations.xy[rows]))[0]
        if not self.locations.rules.kerb:
            return street_xy

        def heading(xy: Floats) -> Floats:
            (line,) = osrm.client.lines(Waypoints.plain(xy[None]).then(osrm.workplace))
            steps = np.diff(self.locations.frame.flatten(np.zeros((0, 2)) if line is None else line), axis=0)
            return next((step / km for step in steps if (km := np.hypot(*step)) >= ON_CENTRE_LINE_KM), np.zeros(2))

        ahead = self._headings.get(
            place_keys(street_xy), lambda new: np.array([*side_by_side(heading, street_xy[new])])
        )
        return self.locations.at_doors(street_xy, ahead).round(6)

    def _gaps_km(self, mode: Mode, rows: Indices) -> Floats:
        """By place; `inf` for those that are not asked about."""
        gap_km, at_kerb = np.full(len(self.locations.xy), np.inf), self._at_kerb & (mode == "fleet")
        gap_km[rows] = self._maps[mode].snaps(Waypoints(self.locations.xy[rows], at_kerb[rows]))[1]
        return gap_km

    def _waypoints(self, mode: Mode, rows: Indices) -> Waypoints:
        """By place. A call among `rows` that has no side is given one, or two legs could meet there in a U-turn."""
        points = Waypoints(self.locations.xy.copy(), self._at_kerb & (mode == "fleet"))
        sideless = self.locations.both_sides | (self._gaps_km(mode, rows) < ON_CENTRE_LINE_KM)
        if len(rows := rows[(points.at_kerb & sideless)[rows]]):
            points.xy[rows] = self.kerbs_near(rows)
        return points
