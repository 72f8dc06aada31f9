"""The dashboard's pages, drawn without a browser."""

from streamlit.testing.v1 import AppTest


def app(audience):
    from dashboard.shell import show_app

    show_app("sample-small", audience)


def draw(workspace, audience="personal", **query):
    page = AppTest.from_function(app, default_timeout=300, args=(audience,))
    page.query_params.update(work=workspace.id, **query)
    assert not page.run().exception
    return page


def words(page):
    return " ".join(element.proto.body for element in page.get("html") if "<style>" not in element.proto.body)


def button(page, label):
    return next(each for each in page.button if each.label == label)
