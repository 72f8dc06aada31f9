"""Every page fits a phone."""

from dashboard.shell import PAGES

MISFITS = """() => {
    const shown = (selector) => [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility());
    const box = (e) => e.getBoundingClientRect();
    const cutOff = shown("button").filter((e) => e.innerText && (box(e).left < 0 || box(e).right > innerWidth));
    const squeezed = shown(".gz-hint, .gz-text").filter((e) => box(e).height > box(e).width);
    return [...cutOff, ...squeezed].map((e) => e.innerText);
}"""


def test_no_button_is_cut_off_and_no_text_is_squeezed(new_tab, server):
    misfits = {}
    for page in PAGES:
        tab = new_tab(f"{server.url}?page={page}")
        tab.page.set_viewport_size({"width": 390, "height": 800})
        tab.page.locator(f".st-key-page-{page} button").first.wait_for()
        tab.settle()
        misfits[page] = tab.page.evaluate(MISFITS)
    assert misfits == {page: [] for page in PAGES}
