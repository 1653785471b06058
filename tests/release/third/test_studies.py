"""A study saved by the third release opens with its stored numbers, its question and its names."""

import json
from pathlib import Path

import numpy as np
import pytest

import mfpce_core as mf
from tests.release.formulas import BRACKET, CHANGED_BRACKET, FORMULAS

STORED = Path(__file__).with_name("studies")
NAMES = sorted(path.stem for path in STORED.glob("*.mfpce"))
# The file holds the values under these keys, or coefficients that give them at once.
KEPT = {
    *("method", "mean", "variance", "first_order", "total_order", "intervals", "n_high", "n_low"),
    *("cost", "cost_ratio", "w", "q", "rule", "validation_error", "correction", "rho"),
    *("r2_lh", "mare_lh", "title", "labels", "units", "transform", "changes"),
}
KEPT_WITHIN = {
    "adequacy": ("verdict", "error_ratio", "chance", "tolerance"),
    "probability": ("above", "below"),
}


def recorded(name):
    return json.loads((STORED / f"{name}.json").read_text(encoding="utf-8"))


def assert_has_keys(now, then):
    if isinstance(then, dict):
        assert set(then) <= set(now)
        for key in then:
            assert_has_keys(now[key], then[key])


def assert_same(now, then, key):
    if isinstance(then, dict):
        for inner in then:
            assert_same(now[inner], then[inner], f"{key}.{inner}")
    elif isinstance(then, float | list):
        # Sums of the stored coefficients may round differently on another processor.
        assert now == pytest.approx(then, rel=1e-12, abs=1e-14), key
    else:
        assert now == then, key


def assert_keeps(now, then, is_what_if=False):
    """A what-if's intervals are not stored, but computed anew."""
    if "outputs" in then:
        assert_same(now["overall"]["total_order"], then["overall"]["total_order"], "overall")
        for output, entry in then["outputs"].items():
            assert_keeps(now["outputs"][output], entry)
        return
    for key in KEPT & set(then):
        if not (is_what_if and key == "intervals"):
            assert_same(now[key], then[key], key)
    for key in set(KEPT_WITHIN) & set(then):
        assert_same(now[key], {inner: then[key][inner] for inner in KEPT_WITHIN[key]}, key)
    levels = {(note["code"], note["level"]) for note in now["notes"]}
    assert {(note["code"], note["level"]) for note in then["notes"]} <= levels
    if "what_if" in then:
        assert_keeps(now["what_if"], then["what_if"], is_what_if=True)


@pytest.mark.parametrize("name", NAMES)
def test_it_opens_with_its_keys_and_its_stored_numbers(name):
    mf.load(STORED / f"{name}.mfpce").save("again.mfpce")
    for path in (STORED / f"{name}.mfpce", "again.mfpce"):
        found = mf.load(path).to_dict()
        assert_has_keys(found, recorded(name))
        assert_keeps(found, recorded(name), is_what_if=name == "changed")


@pytest.mark.parametrize("name", ["limit", "changed", "formula", "logarithms"])
def test_its_stored_limit_is_answered(name):
    found = mf.load(STORED / f"{name}.mfpce").to_dict()
    entries = found["outputs"].values() if "outputs" in found else [found]
    for entry, formula in zip(entries, FORMULAS[f"third/{name}"], strict=True):
        chance = np.mean(formula(formula.points()) > 2)
        assert entry["probability"]["value"] == pytest.approx(chance, abs=0.01)


def test_its_stored_what_if_is_answered():
    found = mf.load(STORED / "what_if.mfpce").to_dict()
    for entry, formula in ((found, BRACKET), (found["what_if"], CHANGED_BRACKET)):
        values = formula(formula.points())
        assert entry["probability"]["value"] == pytest.approx(np.mean(values < 0.5), abs=0.005)
        assert entry["moments"]["std"]["value"] == pytest.approx(values.std(), rel=0.005)
        quantiles = np.quantile(values, entry["quantiles"]["levels"])
        assert entry["quantiles"]["value"] == pytest.approx(quantiles, abs=0.02)


def test_its_formula_is_run_again_on_a_finer_grid():
    found = mf.analyze(STORED / "formula.mfpce", w=5, q=1).to_dict()
    assert found["n_high"] > recorded("formula")["n_high"]
    assert found["mean"] == pytest.approx((np.e - 1) * (1 + 0.2**2), rel=1e-6)
