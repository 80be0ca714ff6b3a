"""Notes pass between modules as data."""

import ast

import pandas as pd
import pytest

from helpers import example_note
from metamend import store
from metamend.notes import KINDS, note, with_names
from metamend.paths import PACKAGE


def test_every_note_that_is_made_has_a_wording_and_each_wording_is_used():
    made = {
        (call.args[0].value, frozenset(filter(None, (word.arg for word in call.keywords))))
        for file in PACKAGE.rglob("*.py")
        for call in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(call, ast.Call)
        and getattr(call.func, "id", "") == "note"
        and isinstance(call.args[0], ast.Constant)
    }
    assert {kind for kind, _ in made} == set(KINDS)
    for kind, facts in made:  # `lost` is kept for a later step, and is not shown.
        assert not facts or facts - {"lost"} == set(example_note(kind).facts), kind


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_note_is_text_and_keeps_its_kind(kind, tmp_path):
    store.write_frame(tmp_path / "file", pd.DataFrame(), {"notes": [example_note(kind)]})
    [stored] = store.read_meta(tmp_path / "file")["notes"]
    assert (stored, stored.kind, stored.facts) == (
        example_note(kind),
        kind,
        example_note(kind).facts,
    )


def test_features_are_called_by_their_names():
    named = with_names(note("rare", features=["M138", "M7"]), {"M138": "metformin"})
    assert "'metformin', 'M7'" in named
