"""A plan that lives on, as a fleet manager would work it."""

import re

from playwright.sync_api import expect

from tests.browser import hamlet

BEFORE_AND_AFTER = ("stop", "driver", "mode")


def figure(tab, title):
    return tab.page.locator(".st-key-panel-in-service .gz-figures div").filter(has_text=title).locator("b")


def trips(tab):
    """The plan in service as Hand on exports it."""
    tab.press("Hand on")
    rows = {row["id"]: row for row in tab.download_rows("Staff trips (.csv)")}
    tab.press("In service")
    return rows


def test_adopt_a_new_staff_list_fit_them_in_edit_and_the_people_to_tell(tab):
    tab.page.set_viewport_size({"width": 1440, "height": 700})
    tab.solve()
    tab.press("Choose the easiest plan")
    tab.press("Adopt")
    expect(figure(tab, "People served")).to_have_text("7 of 7")
    expect(tab.button("Privacy")).to_be_in_viewport()
    told = trips(tab)

    tab.press("New staff list")
    staff = re.sub(r"p4,.*\n", "", hamlet.STAFF) + "p7,Newcomer,48.116,11.543,0,0\n"
    tab.accept_upload("staff list", "week 2.csv", staff, "Use 7 people")
    tab.press("Ready: see the plan in service")
    tab.sees("1 person has joined and 1 person has left")
    tab.press("Fit them in")
    tab.sees("Everyone has a seat")
    expect(figure(tab, "People served")).to_have_text("7 of 7")
    expect(figure(tab, "Broken rules")).to_have_text("0")
    fitted = figure(tab, "Dissatisfaction").inner_text()

    # With the mouse, on the map: a person, and then a stop that is too far for them.
    tab.await_features("alert", 0)
    tab.click_map(*hamlet.HOMES[2])
    tab.await_tool("focus")
    tab.click_map(11.542, 48.115)
    expect(tab.page.get_by_role("radio", name=re.compile("from s1")).first).to_be_checked()
    tab.press("Move")
    expect(figure(tab, "Broken rules")).not_to_have_text("0")
    tab.sees(re.compile("a{%b walks .* km to s1; the limit is 1 km"))
    tab.press("Undo")
    expect(figure(tab, "Dissatisfaction")).to_have_text(fitted)
    tab.press("Redo")

    tab.page.reload()
    tab.sees("Your changes, not yet adopted")
    listed = {row["id"]: row for row in tab.download_rows("Download the list")}
    assert [listed[person]["change"] for person in ("p2", "p4", "p7")] == ["changed", "left", "joined"]
    tab.press("Adopt changes")
    tab.sees("These changed when the plan in service was adopted")
    now = trips(tab)
    moved = {p for p in told.keys() & now.keys() if any(told[p][key] != now[p][key] for key in BEFORE_AND_AFTER)}
    assert "p2" in moved <= listed.keys() and now["p2"]["board_at"] == "s1" and "p4" not in now
