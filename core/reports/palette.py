"""Colours and line styles. The hues are Okabe and Ito's, for the colour-blind; dashes survive a grey print."""

from typing import NamedTuple

INK = "#1F2937"
MUTED = "#667085"
ACCENT = "#0072B2"
ZONE_COLOUR = "#7A8494"


class Style(NamedTuple):
    title: str
    colour: str
    width: float = 2.0  # pixels
    dash: str = ""  # as SVG and Leaflet write it; empty for a solid line


STYLES = {
    "bus": Style("Bus", "#0072B2", 4.0),
    "car": Style("Carpool", "#E69F00", 2.0),
    "electric": Style("Electric shuttle", "#009E73", 4.0, "10 6"),
    "hybrid": Style("Hybrid shuttle", "#CC79A7", 4.0, "12 6 1 6"),
    "walk": Style("Walk", "#4B5563", 1.5, "1 4"),
}

TRIP_STYLES = {
    "bus": STYLES["bus"]._replace(title="Take a bus"),
    "driver": STYLES["car"]._replace(title="Drive a carpool"),
    "passenger": Style("Ride in a carpool", "#F3CF80"),
    "walk": STYLES["walk"]._replace(title="Walk to work"),
    "unserved": Style("Unserved", "#D55E00"),
}

PICK_COLOURS = {"cheapest": "#E69F00", "easiest": "#56B4E9", "greenest": "#009E73", "balanced": "#CC79A7"}
