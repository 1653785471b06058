"""Which runs count as a sample of the inputs, and what is guessed from them."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mfpce_core as mf
from mfpce_core.data.dataset import merged
from mfpce_core.inputs.dependence import contradiction_notes, dependence_of

CUBE = dict.fromkeys("abc", mf.Uniform(0, 1))
NORMALS = dict.fromkeys("abc", mf.Normal(0, 1))


def table(x, y):
    return dict(zip("abc", x.T, strict=True)) | {"y": y}


def levels(study):
    return {note.code: note.level for note in study.notes}


def near_a_limit(limit):
    """Returns 50 random points, and then 35 at which a + b + c is near the limit."""
    rng = np.random.default_rng(0)
    pool = rng.random((100_000, 3))
    return np.vstack([rng.random((50, 3)), pool[np.abs(pool.sum(axis=1) - limit) < 0.03][:35]])


@pytest.mark.parametrize("limit", [1.5, 2.7])
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_runs_near_a_limit_set_no_correlation(limit, is_shuffled):
    x = near_a_limit(limit)
    x = np.random.default_rng(1).permutation(x) if is_shuffled else x
    study = mf.analyze(table(x, x.sum(axis=1)), inputs=CUBE)
    assert study.dataset.copula is None
    assert study.fit.pce.std == pytest.approx(0.5)
    assert "serious" not in levels(study).values()


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_runs_near_a_limit_leave_its_chance_right(is_shuffled):
    x = near_a_limit(2.75)
    x = np.random.default_rng(1).permutation(x) if is_shuffled else x
    chance = mf.analyze(table(x, x.sum(axis=1)), inputs=CUBE).probability(above=2.75)
    corner = 0.25**3 / 6  # the volume of the cube's corner beyond the limit
    assert chance.lower <= corner <= chance.upper < 1.2 * corner


def test_arrays_that_contradict_their_distributions_set_no_correlation():
    x = near_a_limit(2.7)
    fit = mf.regress(x, x.sum(axis=1), CUBE)
    assert fit.shapley is None
    assert levels(fit)["no_sample"] == "caution"


def test_a_later_block_sets_no_distribution():
    x = near_a_limit(2.5)
    study = mf.analyze(table(x, x.sum(axis=1)))
    assert study.dataset.copula is None
    assert set(study.dataset.samples["a"]) <= set(x[:52, 0])
    assert study.fit.pce.mean == pytest.approx(1.5, abs=0.06)
    assert levels(study)["picked_points"] == "caution"


def test_a_shuffled_pile_up_is_asked_about():
    x = np.random.default_rng(1).permutation(near_a_limit(2.5))
    study = mf.analyze(table(x, x.sum(axis=1)), inputs=list("abc"))
    assert study.dataset.copula is None
    assert levels(study)["picked_points"] == "serious"


def test_high_runs_near_a_limit_leave_the_guess_to_the_low_ones():
    x = near_a_limit(2.5)
    high, low = table(x[50:70], x[50:70].sum(axis=1)), table(x[:50], 0.9 * x[:50].sum(axis=1))
    assert set(mf.analyze(high, low).dataset.samples["b"]) == set(x[:50, 1])


@pytest.mark.parametrize("column", [0, 3])
def test_a_sorted_sample_is_still_a_sample(column):
    x = np.random.default_rng(2).random((80, 3))
    rows = np.column_stack([x, x @ [1, 2, 3]])
    rows = rows[np.argsort(rows[:, column])]
    assert "picked_points" not in levels(mf.analyze(table(rows[:, :3], rows[:, 3])))


@pytest.mark.parametrize("rows", [32, 64, 128])
def test_sobol_points_are_independent(rows):
    inputs = {str(j): mf.Normal(0, 1) for j in range(9)}
    for seed in range(20):
        x = stats.norm.ppf(stats.qmc.Sobol(9, rng=seed).random(rows))
        assert dependence_of(x, inputs) == (None, [])
        assert not contradiction_notes(x, inputs, np.eye(9))


def test_a_guessed_correlation_that_matters_is_a_question():
    x = np.random.default_rng(0).normal(size=(300, 3))
    x[:, 1] = 0.8 * x[:, 0] + 0.6 * x[:, 1]
    study = mf.analyze(table(x, x.sum(axis=1)), inputs=NORMALS)
    (asked,) = (note for note in study.notes if note.code == "dependent_inputs")
    change = (1 + 2 * study.dataset.copula.matrix[0, 1] / 3) ** 0.5 - 1
    assert asked.level == "caution"
    assert asked.text.headline.endswith("?")
    assert f"by {change:+.0%}" in asked.message
    assert "value = 0." in asked.message
    study.save("s.mfpce")
    assert mf.load("s.mfpce").notes == study.notes

    idle = mf.analyze(table(x, x[:, 2] + 0.01 * x[:, 0]), inputs=NORMALS)
    assert not any("?" in note.message for note in idle.notes)


def test_the_samples_stay_with_their_guess_and_older_files_have_none():
    x = np.random.default_rng(3).random((30, 3))
    study = mf.analyze(table(x, x @ [1, 2, 3]))
    dataset = study.dataset
    assert list(merged([dataset.select("y")]).samples) == list("abc")
    assert list(dataset.over({**dataset.inputs, "a": mf.Normal(0, 1)}).samples) == list("bc")
    study.save("s.mfpce")
    assert mf.load("s.mfpce").dataset.samples["c"].tolist() == sorted(x[:, 2])

    older = io.BytesIO()
    with zipfile.ZipFile("s.mfpce") as saved, zipfile.ZipFile(older, "w") as archive:
        manifest = json.loads(saved.read("study.json"))
        del manifest["outputs"][0]["samples"]
        archive.writestr("study.json", json.dumps(manifest))
        for name in saved.namelist()[1:]:
            archive.writestr(name, saved.read(name))
    Path("older.mfpce").write_bytes(older.getvalue())
    assert mf.load("older.mfpce").dataset.samples == {}
