"""Text and figures on the page. Everything given here is plain text, so a name is never read as markup."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

import streamlit as st

from core.workspace.jobs import Level

MAX_NOTE_LINES = 12


class Bar(NamedTuple):
    title: str
    share: float
    value: str
    colour: str = "var(--accent)"


def markdown_safe(text: str) -> str:
    """For a widget's label or help, which Streamlit always reads as Markdown."""
    return re.sub(r"([\\`*_\[\]<>$~&|#]|:(?=\S))", r"\\\1", text)


def _block(style: str, text: str) -> None:
    st.html(f'<div class="{style}">{escape(text)}</div>')


def headline(text: str) -> None:
    _block("gz-headline", text)


def title(text: str) -> None:
    _block("gz-title", text)


def subtitle(text: str) -> None:
    _block("gz-subtitle", text)


def paragraph(text: str) -> None:
    _block("gz-text", text)


def hint(text: str) -> None:
    _block("gz-hint", text)


def note(text: str, level: Level = "info") -> None:
    lines = text.splitlines()
    if len(lines) > MAX_NOTE_LINES + 1:
        lines = [*lines[:MAX_NOTE_LINES], f"… and {len(lines) - MAX_NOTE_LINES:,} more."]
    role, words = "alert" if level == "error" else "status", escape("\n".join(lines))
    st.html(f'<div class="gz-note gz-note-{level}" role="{role}">{words}</div>')


def steps(sentences: Iterable[str]) -> None:
    st.html(f'<ol class="gz-steps">{"".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)}</ol>')


def points(sentences: Iterable[str]) -> None:
    st.html(f'<ul class="gz-points">{"".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)}</ul>')


def figures(items: Iterable[tuple[str, str, str]]) -> None:
    """Large figures, each with a title above and a remark below."""
    cells = "".join(
        f"<div><span>{escape(name)}</span><b>{escape(value)}</b><small>{escape(remark)}</small></div>"
        for name, value, remark in items
    )
    st.html(f'<div class="gz-figures">{cells}</div>')


def bars(items: Iterable[Bar]) -> None:
    cells = "".join(
        f"<span>{escape(bar.title)}</span>"
        f'<div><i style="width:{100 * min(bar.share, 1):.1f}%;background:{bar.colour}"></i></div>'
        f"<span>{escape(bar.value)}</span>"
        for bar in items
    )
    st.html(f'<div class="gz-bars">{cells}</div>')


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """For a few rows that should wrap rather than scroll."""
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows)
    st.html(f'<table class="gz-table"><tr>{head}</tr>{body}</table>')
