"""Rows that need a decision, and the cures on offer: far-off positions, and addresses to look up."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import streamlit as st

from core.inputs.readers import Suspect
from core.plan.formatting import counted
from core.travel.geocoding import Match, match_in_extract, match_on_server
from core.workspace import edits
from core.workspace.upload import Upload
from dashboard.parts import session, text
from dashboard.parts.widgets import fresh_key, renew, row
from dashboard.setup.upload.answers import amend

CURES = {"swap": "Swap latitude and longitude", "drop": "Leave them out", "keep": "They are right"}
MAX_NAMED = 4

WAYS = {"extract": "In a map file, on this machine", "server": "On an address server"}

PROBLEMS = {
    "swapped": "Latitude and longitude seem swapped",
    "zero": "At 0, 0",
    "far": "Very far away",
    "impossible": "Not a place on Earth",
    "id": "Trouble with the id",
    "unplaced": "No position",
    "unreadable": "Could not be read",
}
MAX_LISTED = 100


def show_outliers(part: str) -> None:
    if outliers := session.workspace().draft.outliers.get(part):
        more = [f"… and {len(outliers) - MAX_NAMED:,} more. Is the workplace in the right place?"] * (
            len(outliers) > MAX_NAMED
        )
        text.note("\n".join([*(outlier.cause for outlier in outliers[:MAX_NAMED]), *more]), "error")
        with row():
            for cure, label in CURES.items():
                if any(cure in outlier.cures for outlier in outliers):
                    apply = partial(session.edit, label.lower(), edits.with_outliers_cured, part, cure)
                    st.button(label, key=f"outlier-{part}-{cure}", on_click=apply)


def show_address_search(upload: Upload) -> None:
    addresses = sorted(set(upload.addresses.values()))
    with st.expander(f"Look up {counted(len(addresses), 'address', 'addresses')}", expanded=not upload.matches):
        if (
            st.radio("Where", list(WAYS), format_func=WAYS.__getitem__, horizontal=True, label_visibility="collapsed")
            == "extract"
        ):
            _in_extract(addresses)
        else:
            _on_server(addresses)


def _in_extract(addresses: list[str]) -> None:
    workspace = session.workspace()
    travel = workspace.draft.scenario.travel
    extract: Path | None = None
    if travel.source == "roads" and st.button("Search the scenario's roads file", type="primary"):
        extract = travel.file
    if file := st.file_uploader("An OpenStreetMap extract of your area (.osm.pbf)", key=fresh_key("address extract")):
        renew("address extract")
        extract = workspace.folder.keep_file(file.name, file.getvalue())
    if extract:
        _search(lambda: match_in_extract(addresses, extract))


def _on_server(addresses: list[str]) -> None:
    url = st.text_input("A Nominatim-compatible server", placeholder="http://localhost:8080").strip()
    text.hint(
        "Use one that your organisation runs or has a contract with. The public one asks not to be sent personal data."
    )
    agreed = st.checkbox("I agree to send these addresses, without names, to that server", key=f"agreed to {url}")
    if st.button("Send and look up", type="primary", disabled=not (url and agreed)):
        bar = st.progress(0.0)

        def report(done: int, total: int) -> None:
            bar.progress(
                done / max(total, 1), f"{done:,} of {total:,}. Answers are kept, so you can leave and go on later."
            )

        _search(lambda: match_on_server(addresses, url, agreed=agreed, on_progress=report))


def _search(find: Callable[[], Sequence[Match]]) -> None:
    with st.spinner("Looking up the addresses…", show_time=True), session.reported():
        amend(Upload.matched, find())
    st.rerun()


def show_suspects(upload: Upload) -> None:
    groups: dict[str, list[Suspect]] = defaultdict(list)
    for suspect in upload.suspects:
        groups[suspect.problem].append(suspect)
    for problem, suspects in groups.items():
        with st.container(border=True, gap="xsmall"):
            text.subtitle(f"{PROBLEMS[problem]} ({len(suspects):,})")
            with st.container(height=130 if len(suspects) > 3 else "content", border=False):
                text.table(
                    ("Row", "What is wrong"), [(str(s.row or ""), _cause(upload, s)) for s in suspects[:MAX_LISTED]]
                )
            if problem == "unplaced" and upload.addresses:
                show_address_search(upload)
            _cures(upload, problem, suspects)


def _cause(upload: Upload, suspect: Suspect) -> str:
    if suspect.problem != "unplaced" or not suspect.address:
        return suspect.cause
    match = upload.matches.get(suspect.id)
    return f"{suspect.id}, {suspect.address}: {match.remark if match else 'an address, with no coordinates yet.'}"


def _cures(upload: Upload, problem: str, suspects: list[Suspect]) -> None:
    with row():
        if problem == "unplaced" and upload.doubtful:
            st.button(
                f"Accept the doubtful matches ({len(upload.doubtful):,})",
                on_click=partial(amend, Upload.placed, upload.doubtful),
            )
        for cure, label in CURES.items():
            if any(cure in suspect.cures for suspect in suspects):
                st.button(label, key=f"cure-{problem}-{cure}", on_click=partial(amend, Upload.cured, cure, suspects))
        if any("place" in suspect.cures for suspect in suspects):
            text.hint("Or place them one by one on the map.")
