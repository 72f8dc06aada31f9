"""Stops and zone entries for a scenario that lacks them."""

from core.travel.suggest.candidates import suggest_entries
from core.travel.suggest.stops import StopSuggestion, suggest_stops

__all__ = ["StopSuggestion", "suggest_entries", "suggest_stops"]
