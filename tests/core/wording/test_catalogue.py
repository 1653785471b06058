import ast
import string
import tomllib

import pytest

from mfpce_core.wording.catalogue import entry_of, say
from mfpce_core.wording.notes import Note, note
from tests.manual import ROOT


def literal_calls():
    """Every call of `note` or `say` whose code and facts are all written out."""
    for path in [*(ROOT / "mfpce_core").rglob("*.py"), *(ROOT / "app").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("note", "say"):
                facts = {keyword.arg for keyword in node.keywords}
                if isinstance(node.args[0], ast.Constant) and None not in facts:
                    yield node.args[0].value, facts


def test_every_code_has_a_text_and_is_given_the_facts_that_it_quotes():
    calls = list(literal_calls())
    assert len(calls) > 50
    for code, facts in calls:
        entry = entry_of(code)
        quoted = {name for text in entry.values() for _, name, *_ in string.Formatter().parse(text)}
        assert "headline" in entry, code
        assert quoted - {None} <= facts, code


def test_a_remedy_that_names_an_option_has_another_for_the_page():
    def entries(table, code):
        yield code
        for key, value in table.items():
            yield from entries(value, f"{code}.{key}") if isinstance(value, dict) else ()

    for path in (ROOT / "mfpce_core/wording").glob("*.toml"):
        for name, table in tomllib.loads(path.read_text(encoding="utf-8")).items():
            for entry in map(entry_of, entries(table, name)):
                shown = (
                    entry.get("page_remedy") or entry.get("remedy", ""),
                    entry.get("detail", ""),
                )
                assert "--" not in " ".join([entry.get("headline", ""), *shown]), name


def test_a_users_text_is_never_read_as_a_template():
    assert "{level}" in say("fixed_input", names=["{level}"]).headline


def test_a_variant_keeps_its_code_and_inherits_its_level():
    found = note("extrapolation.high", names=["a", "b"])
    assert (found.code, found.level) == ("extrapolation", "serious")
    assert found.message == f"{found.text.headline} {found.text.remedy}"
    assert found == Note("extrapolation", found.message, "serious")
    with pytest.raises(KeyError):
        note("extrapolation.sideways")
