"""What each column is for: what is stated wins, the data come next, and words only ask."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

import mfpce_core as mf

A, B, C = qmc.LatinHypercube(3, seed=1).random(80).T
SWITCH = np.random.default_rng(1).permutation(80) % 2
CUBE = dict.fromkeys("abc", mf.Uniform(0, 1))
WORDS = """
    amorphous angle annealed baseline best buckling case cells check chord clamped class coarse code
    cold complete converged core cost count crack crystalline cycles damage date dead design
    diverged done drag dry duration elapsed error estimate exact exit fail failed failure false fast
    fatigue fine finish flag flow good grade grid hot id index input install invalid iteration job
    killed laminar level lift limit load low high mass max mean medium memory mesh method min mode
    model node none normal number objective open order out output parameter pass phase porous
    prediction quality range rank rate reference refined residual resolution response result rough
    row sample scale score seed simple size slow smooth solver speed stable stall state std steady
    step stop strain stress success sum target test time timeout total trial true turbulent type
    unstable valid value version wall warning wet x y yield
""".split()  # noqa: SIM905


def totals(study):
    return study.to_frame()["total_order"].to_dict()


def questions(study):
    return [note.message for note in study.notes if note.code == "ambiguous_roles"]


def switched(labels):
    """The variances of the three terms are 1, 1/12 and 1/3."""
    return {"kind": np.array(labels)[SWITCH], "a": A, "b": B, "y": 2 * SWITCH + A + 2 * B}


SWITCHED_TOTALS = [12 / 17, 1 / 17, 4 / 17]


@pytest.mark.parametrize("labels", [("amorphous", "crystalline"), ("installed", "terror")])
def test_a_word_within_a_label_means_nothing(labels):
    study = mf.analyze(switched(labels))
    assert (study.fit.n_high, questions(study)) == (80, [])
    assert list(totals(study).values()) == pytest.approx(SWITCHED_TOTALS, abs=0.02)


@pytest.mark.parametrize(
    ("labels", "role"), [(("coarse", "fine"), "fidelity"), (("intact", "failed"), "status")]
)
def test_a_telling_label_raises_a_question_and_changes_nothing(labels, role):
    study = mf.analyze(switched(labels))
    assert list(totals(study).values()) == pytest.approx(SWITCHED_TOTALS, abs=0.02)
    assert [f"--role kind={role}" in question for question in questions(study)] == [True]
    assert not questions(mf.analyze(switched(labels), roles={"kind": "input"}))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_name_changes_an_index_without_a_question(seed):
    rng = np.random.default_rng(seed)
    switch = (rng.random(80) < [0.5, 0.2][seed % 2]).astype(int)
    y = 2 * switch + A + 2 * B**2
    columns = [switch, A, B, y, *([np.exp(A) * B] if seed > 1 else [])]

    def analysed(names, labels):
        table = dict(zip(names, [np.array(labels)[switch], *columns[1:]], strict=True))
        return mf.analyze(table, output=names[3] if seed == 3 else None)

    plain = analysed("pqrst"[: len(columns)], ["u", "v"])
    for _ in range(20):
        names = ["_".join(rng.choice(WORDS, rng.integers(1, 3))) for _ in columns]
        labels = rng.choice(sorted(set(WORDS) - {"none"}), 2, replace=False).tolist()
        if len(set(names)) == len(names):
            study = analysed(names, labels)
            is_same = list(totals(study).values()) == pytest.approx(list(totals(plain).values()))
            assert is_same or questions(study), (names, labels)
            assert study.fit.n_high == 80, (names, labels)


def test_an_input_that_correlates_with_others_stays_an_input():
    a, c, d, own = np.random.default_rng(2).normal(size=(4, 150))
    table = {"a": a, "b": 0.7 * a - 0.3 * c + 0.65 * own, "c": c, "d": d, "y": 2 * a + c + d**2}
    assert list(mf.analyze(table, output="y").to_dict()["shapley"]) == list("abcd")


def test_a_correlated_input_that_the_output_needs_is_no_result():
    modulus = 10 + 200 * A
    strength = modulus * 10 ** (2 * B - 3)
    table = {"E": modulus, "sy": strength, "n": C, "y": modulus**0.6 * strength**0.4 * (1 + C)}
    assert list(totals(mf.analyze(table, output="y"))) == ["E", "sy", "n"]


def test_whole_numbers_are_inputs_beside_two_results():
    x = np.random.default_rng(3).integers(0, 100, (120, 3))
    np.savetxt("t.csv", np.c_[x, np.sqrt(x @ [5, 1, 1]), x @ [0.1, 0.2, 0.3]], "%g", ",")
    found = totals(mf.analyze("t.csv", output="column 5"))
    assert list(found.values()) == pytest.approx([1 / 14, 4 / 14, 9 / 14], abs=0.04)


@pytest.mark.parametrize("name", ["time_to_ignition", "wall_time", "iterations_to_failure"])
def test_a_noisy_result_is_an_output_whatever_its_name(name):
    noise = np.random.default_rng(4).normal(0, 0.05, 80)
    studies = mf.analyze_outputs({"a": A, "b": B, "c": C, name: 3 * A + noise, "T_end": B + C})
    assert list(studies) == [name, "T_end"]
    assert totals(studies[name])["a"] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("place", [0, 3, 4])
@pytest.mark.parametrize("limit", [2.0, 3.0])
def test_a_flag_that_is_derived_from_the_output_is_no_input(place, limit):
    table = pd.DataFrame({"a": A, "b": B, "c": C, "cost": A + 2 * B + 3 * C})
    table.insert(place, "cheap", (table.cost < limit).astype(int))
    study = mf.analyze(table, output="cost")
    assert (list(totals(study)), study.fit.n_high) == (list("abc"), 80)


@pytest.mark.parametrize("codes", [11, 25])
def test_unordered_choices_may_be_coded_as_numbers(codes):
    effects = np.random.default_rng(5).normal(size=codes)
    code, level = np.array(list(product(range(codes), range(4)))).T
    share = effects.var() / (effects.var() + np.var(range(4)))
    found = totals(mf.analyze({"solvent": code, "charge": level, "y": effects[code] + level}))
    assert found == pytest.approx({"solvent": share, "charge": 1 - share}, abs=0.01)


def test_a_code_that_names_each_files_level_is_no_input():
    x = np.random.default_rng(6).integers(0, 5, (190, 3))
    for code, rows in enumerate(np.split(x, [40, 100])):
        y = rows @ [1, 2, 3] + 0.3 * code * rows[:, 0]
        np.savetxt(f"{code}.csv", np.c_[rows, np.full(len(rows), code), y], "%g", ",")
    found = totals(mf.analyze("0.csv", "2.csv", middle=["1.csv"]))
    assert list(found.values()) == pytest.approx([1 / 14, 4 / 14, 9 / 14], abs=0.03)


def test_a_category_with_too_many_labels_is_named_with_the_limit():
    kind = np.arange(124) % 31
    a = np.random.default_rng(7).random(124)
    study = mf.analyze({"alloy": [f"k{k}" for k in kind], "a": a, "y": a + np.sin(kind)})
    note = next(note for note in study.notes if note.code == "too_many_labels")
    assert (note.level, "30" in note.message, "alloy" in note.message) == ("serious", True, True)


@pytest.mark.parametrize(("good", "bad"), [("p", "q"), (0, 139), (True, False)])
def test_failed_runs_are_known_by_their_results(good, bad):
    failed = np.arange(80) % 5 == 0
    y = np.where(failed, np.random.default_rng(8).normal(0, 9, 80), A + 2 * B)
    study = mf.analyze({"a": A, "b": B, "y": y, "k": np.where(failed, bad, good)})
    assert (study.fit.n_high, questions(study)) == (64, [])


def test_the_label_of_success_can_be_stated():
    y = np.where(SWITCH, A + 2 * B, C)
    table = {"a": A, "b": B, "y": y, "status": np.array(["p", "q"])[SWITCH]}
    assert "--ok-label" in questions(mf.analyze(table))[0]
    study = mf.analyze(table, ok_label="q")
    assert not questions(study)
    assert totals(study) == pytest.approx({"a": 0.2, "b": 0.8}, abs=0.03)


def one_at_a_time(starts, ends):
    """From each start to its end, by one input at a time."""
    steps = np.tri(4, 3, -1, dtype=bool)
    return np.concatenate([np.where(steps, *pair) for pair in zip(ends, starts, strict=True)])


def test_morris_samples_are_continuous_inputs():
    starts = np.random.default_rng(9).integers(0, 4, (30, 3))
    x = one_at_a_time(starts / 3, (starts + 2) % 4 / 3)
    study = mf.analyze({**dict(zip("abc", x.T, strict=True)), "y": x[:, 0] ** 2 + x[:, 1]})
    assert study.inputs == CUBE
    assert totals(study) == pytest.approx({"a": 16 / 31, "b": 15 / 31, "c": 0}, abs=0.01)


def test_saltelli_samples_are_continuous_inputs():
    base = qmc.Sobol(6, seed=0).random(16)
    crossed = np.vstack([np.zeros(3), np.eye(3), np.ones(3)]).astype(bool)
    x = np.concatenate([np.where(crossed, row[3:], row[:3]) for row in base])
    study = mf.analyze({**dict(zip("abc", x.T, strict=True)), "y": x @ [1, 2, 3]})
    assert ({type(each) for each in study.inputs.values()}, questions(study)) == ({mf.Uniform}, [])
    assert list(totals(study).values()) == pytest.approx([1 / 14, 4 / 14, 9 / 14], abs=0.04)


def test_salibs_problem_and_parameter_file_state_the_inputs():
    problem = {
        "num_vars": 3,
        "names": list("abc"),
        "bounds": [[0, 1], [0.5, 0.25], [0, 1]],
        "dists": ["unif", "norm", "unif"],
        "groups": ["g", "g", "h"],
    }
    Path("p.txt").write_text("# name low high\na 0 1 g unif\nb 0.5 0.25 g norm\nc 0 1 h unif\n")
    for inputs in (problem, "p.txt"):
        study = mf.analyze((np.c_[A, B, C], A + 2 * B), inputs=inputs)
        assert study.inputs == CUBE | {"b": mf.Normal(0.5, 0.25)}
        assert totals(study) == pytest.approx({"a": 0.25, "b": 0.75, "c": 0}, abs=1e-6)
        assert set(study.to_dict()["groups"]) == {"g", "h"}


@pytest.mark.parametrize("limit", [0.6, 1.3])
def test_a_status_that_only_marks_results_past_a_limit_drops_no_run(limit):
    y = A + 2 * B
    study = mf.analyze({"a": A, "b": B, "y": y, "status": np.where(y > limit, "PASS", "FAIL")})
    assert study.fit.n_high == 80
    assert "--role status=ignored or --role status=status" in questions(study)[0]


@pytest.mark.parametrize(("labels", "n_low"), [(("analytic", "FEM"), 0), (("coarse", "fine"), 64)])
def test_a_rare_label_that_changes_little_may_be_the_fidelity(labels, n_low):
    is_rare = np.arange(80) % 5 == 0
    table = {
        "kind": np.array(labels)[is_rare * 1],
        "a": A,
        "b": B,
        "y": A + 2 * B + 0.2 * is_rare * A,
    }
    study = mf.analyze(table)
    assert study.fit.n_low == n_low
    assert "--role kind=fidelity" in questions(study)[0]


@pytest.mark.parametrize("seed", range(5))
def test_a_small_table_has_its_counter_left_out_and_its_last_column_analysed(seed):
    r, c, v = np.random.default_rng(seed).uniform(1, 3, (3, 14))
    study = mf.analyze({"trial": np.arange(1, 15), "r": r, "c": c, "v": v, "rise": r * c + v})
    assert (list(study.inputs), study.output) == (list("rcv"), "rise")


def test_a_full_factorial_is_projected_exactly():
    x = np.array(list(product(range(2), range(3), range(3), range(4))))
    table = dict(zip("abcd", x.T, strict=True)) | {"y": x @ [1, 1, 1, 1] + 0.5}
    variances = np.array([1 / 4, 2 / 3, 2 / 3, 5 / 4])
    assert list(totals(mf.analyze(table)).values()) == pytest.approx(variances / variances.sum())
