"""Legs on a street network: file -> `streets` -> a `network` for each mode -> `snapping` -> `paths` -> `router`."""
