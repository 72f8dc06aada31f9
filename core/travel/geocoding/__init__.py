"""Positions for rows that have only an address."""

from core.travel.geocoding.gazetteer import match_in_extract
from core.travel.geocoding.match import Match, with_matches
from core.travel.geocoding.nominatim import addresses_folder, forget_addresses, match_on_server

__all__ = ["Match", "addresses_folder", "forget_addresses", "match_in_extract", "match_on_server", "with_matches"]
