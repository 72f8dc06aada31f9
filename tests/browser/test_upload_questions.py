from tests.support.uploads import workbook


def test_each_question_about_an_export_is_answered_on_the_page(tab):
    def hide(book):
        book["A"].row_dimensions[4].hidden = True

    header = ["id", "lat", "lon", "Car", "Max walk (paces)"]
    rows = [["a", 48.1, 11.5, "On *Fridays*", 700], header, ["b", 48.1, 11.4, "no"], ["c", 48.0912, 11.4812]]
    tab.press("Set up")
    tab.upload("staff", "staff.xlsx", workbook(hide, A=rows))
    for question, answer in (
        ("looks like part of the list", "All of them, as one list"),
        ("1 row is hidden", "Leave it out"),
        ("What does it count?", "Kilometres"),
        ('"On *Fridays*" means', "Yes"),
    ):
        tab.sees(question)
        tab.page.get_by_text(answer, exact=True).click()
        tab.settle()
        tab.press("Read it that way")
    tab.sees("Found 2 people, 1 of them with a car")
    tab.sees("rounded to one decimal")
    tab.press("Use 2 people")
    tab.sees("700 km is probably metres")
