"""The Functions page, and the upload of a functions table."""

from types import SimpleNamespace

import pytest
import streamlit as st

from checkplan.reports.charts.blocks import Drawing, size
from planner.models.structures.voting import parse_structure

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

LOG = "asset,failed_at\nA,2020-01-01\n<b>B,2024-01-01\n"
TABLE = b"function,subsystem,voting,asset,target\n<i>F,s,1oo2,A,0.01\n<i>F,s,1oo2,<b>B,0.01\n"


def test_the_demo_has_functions_with_their_figures(open_page):
    text = open_page("functions", demo="true").text
    assert "High-pressure trip" in text and "hardware fault tolerance 1" in text
    assert "As checked now The function 'High-pressure trip' misses its target" in text
    assert "XV-001 Shutdown valve 1 year - stroke every 1 month" in text


def test_an_uploaded_table_gives_functions(open_page, add_log, monkeypatch):
    add_log(LOG)
    assert "There are none yet" in open_page("functions").text
    file = SimpleNamespace(name="f.csv", file_id="file", getvalue=lambda: TABLE)
    monkeypatch.setattr(st, "file_uploader", lambda _, **how: None if "type" in how else [file])
    page = open_page("data")
    assert "Safety functions, 2 rows: 2 accepted" in page.text
    page.press("Import")
    page = open_page("functions")
    assert (
        "Mean unavailability" in page.text and "&lt;i&gt;F" in page.html and "<b>B" not in page.html
    )


def test_no_two_blocks_of_a_diagram_overlap():
    structure, drawing = parse_structure("all(2oo3(A, all(B, 1oo2(C, D)), E), F)"), Drawing()
    drawing.place(structure, 0, size(structure)[1] / 2)
    centres = [centre for _, centre in drawing.tags]
    assert len(centres) == 6
    for at, (x, y) in enumerate(centres):
        assert all(max(abs(x - other[0]), abs(y - other[1])) > 0.999 for other in centres[:at])
