"""Simulated studies that are read and tested with no setting, and must come out right."""

import numpy as np
import pandas as pd
import pytest

import metamend
from helpers import FAULTS
from metamend.errors import InputError, Withheld
from metamend.notes import kind_of
from metamend.numerics import linear

pytestmark = pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
FEATURES = 50
CHANGED = [f"m{j}" for j in range(10)]


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def read(tmp_path):
    def read(values, settings=None, **sheet):
        sheet.setdefault("group", halves(len(values)))
        values.T.rename_axis("feature").to_csv(tmp_path / "table.csv", float_format="%.7g")
        pd.DataFrame(sheet, values.index).rename_axis("sample").to_csv(tmp_path / "sheet.csv")
        return metamend.read_table(tmp_path / "table.csv", tmp_path / "sheet.csv", **settings or {})

    return read


def halves(samples):
    return ["control"] * (samples // 2) + ["treated"] * (samples // 2)


def null(rng, samples, sd=0.3, low=9, high=15):
    values = rng.uniform(low, high, FEATURES) + rng.normal(0, sd, (samples, FEATURES))
    names = [f"S{i:02}" for i in range(samples)]
    return pd.DataFrame(values, names, [f"m{j}" for j in range(FEATURES)])


def doubled(rng, samples, **shape):
    x = null(rng, samples, **shape)
    x.loc[x.index[samples // 2 :], CHANGED] += np.log(2)
    return x


def shared_by(rng, labels, sd=0.4):
    """An effect that the samples with one label share."""
    codes = pd.factorize(np.asarray(labels))[0]
    return rng.normal(0, sd, (codes.max() + 1, FEATURES))[codes]


def hits(found):
    return set(found.loc[found["q_value"] < 0.05, "feature"])


def assert_finds_the_changes(found):
    assert len(hits(found) & set(CHANGED)) >= 8 and len(hits(found) - set(CHANGED)) <= 2
    changes = found.set_index("feature").loc[CHANGED, "log2_fold_change"]
    assert changes.median() == pytest.approx(1, abs=0.25)


WHO = np.repeat(np.arange(10), 4)


@pytest.mark.parametrize(
    ("title", "labels"),
    [
        ("Patient ID", WHO),
        ("tank", [f"T{who}" for who in WHO]),
        ("ewe", WHO % 5),
        ("ewe", [None, *WHO[1:]]),
    ],
)
def test_a_column_of_subjects(read, rng, title, labels):
    study = read(np.exp(null(rng, 40, 0.1) + shared_by(rng, WHO)), **{title: labels})
    found = metamend.compare(study)
    assert "(1 | " in found.attrs["design"] and title in found.attrs["design"]
    assert found["samples_reference"][0] == 20 and len(hits(found)) <= 1
    assert len(hits(metamend.compare(study, design="~ group"))) > 5


@pytest.mark.parametrize(
    "name",
    ["R{who}_inj{k}", "{who}-{k}x", "rep{k}_Ind{who:03}.mzML", "{i}_X{who}r{k}", "A{who}{c}"],
)
def test_subjects_in_the_names(read, rng, name):
    x = null(rng, 40, 0.1) + shared_by(rng, WHO)
    x.index = [name.format(who=w, k=i % 4, i=i, c="abcd"[i % 4]) for i, w in enumerate(WHO)]
    found = metamend.compare(read(np.exp(x)))
    assert found.attrs["design"] == "~ group + (1 | name_stem)" and len(hits(found)) <= 1


def test_of_injections_within_visits_within_people_the_people_count(read, rng):
    visit = np.arange(40) // 2
    x = null(rng, 40, 0.05) + shared_by(rng, visit, 0.2) + shared_by(rng, WHO)
    found = metamend.compare(read(np.exp(x), draw=visit, cow=WHO))
    assert found.attrs["design"] == "~ group + (1 | cow)"


@pytest.mark.parametrize(("title", "repeats"), [("subject", 1), ("twin", 1), ("twin", 3)])
def test_pairs_are_compared_within_the_subject(read, rng, title, repeats):
    pair = np.tile(np.arange(8).repeat(repeats), 2)
    x = doubled(rng, len(pair), sd=0.1) + shared_by(rng, pair, 1.0)
    x += shared_by(rng, np.arange(len(pair)) // repeats, 0.15)
    found = metamend.compare(read(np.exp(x), **{title: pair}))
    assert f"C({title})" in found.attrs["design"]
    assert ("(1 | " in found.attrs["design"]) == (repeats > 1)
    assert_finds_the_changes(found)


def test_subjects_of_a_small_noisy_group_keep_the_level(rng):
    who = np.repeat(np.arange(35), 2)
    sheet = pd.DataFrame({"group": np.where(who < 5, "case", "control"), "subject": who})
    p_values = []
    for _ in range(8):
        noise = rng.normal(0, 0.2, (len(who), FEATURES)) + shared_by(rng, who)
        x = pd.DataFrame(12 + noise * np.where(who < 5, 2, 1)[:, None]).add_prefix("m")
        p_values.append(metamend.compare(x, sheet, correct="none")["p_value"])
    assert 0.02 < (np.array(p_values) < 0.05).mean() < 0.09


def test_matched_ages_do_not_hide_the_subjects(read, rng):
    x = null(rng, 40) + shared_by(rng, WHO)
    found = metamend.compare(read(np.exp(x), cage=WHO, age=40 + 3 * (WHO % 5)))
    assert found.attrs["design"] == "~ group + (1 | cage)"


def test_other_covariates_stay_out(read, rng):
    sex = np.arange(24) % 2
    organ = np.array(["gut", "liver", "lung"])[np.arange(24) // 2 % 3]
    stage = ["none"] * 12 + ["I", "II", "III"] * 4
    x = doubled(rng, 24) + shared_by(rng, sex, 0.3) + shared_by(rng, stage, 0.3)
    both = [f"{group}_{own}" for group, own in zip(halves(24), organ, strict=True)]
    x += shared_by(rng, both, 0.4)
    x.index = [f"{label}_{i}" for i, label in enumerate(both)]
    sheet = {"colour": sex, "organ": organ, "kind": both, "severity": stage}
    found = metamend.compare(read(np.exp(x), **sheet, age=rng.integers(30, 40, 24)))
    assert found.attrs["design"] == "~ group"


@pytest.mark.parametrize("seed", range(5))
def test_a_small_noisy_group_makes_no_subject_of_a_prefix(seed):
    rng = np.random.default_rng(seed)
    x = null(rng, 36)
    x.iloc[:6] += rng.normal(0, 0.8, (6, FEATURES))
    x.index = [f"site{i % 4}_{i}" for i in range(36)]
    sheet = pd.DataFrame({"group": ["case"] * 6 + ["control"] * 30}, x.index)
    assert metamend.compare(x, sheet).attrs["design"] == "~ group"


@pytest.mark.parametrize("seed", range(10))
def test_numbers_in_names_and_columns_alone_make_no_subject(seed):
    rng = np.random.default_rng(seed)
    x = null(rng, 24) + rng.normal(0, 0.4, (24, 3)) @ rng.normal(size=(3, FEATURES))
    x.index = [f"{group}_{i // 3 % 4}_{i % 3}" for i, group in enumerate(halves(24))]
    sheet = pd.DataFrame({"group": halves(24), "box": np.arange(24) // 2}, x.index)
    assert metamend.compare(x, sheet, correct="none").attrs["design"] == "~ group"


@pytest.mark.parametrize("random", [False, True])
def test_many_subjects_are_fitted_as_few_are(rng, monkeypatch, random):
    members = np.eye(40)[np.tile(np.arange(40), 2)] * rng.uniform(0.5, 2, (80, 1))
    design = np.column_stack([np.ones(80), np.arange(80) >= 40, rng.normal(size=80)])
    weight = np.maximum(rng.uniform(-0.1, 1, (80, 6)), 1e-7)
    subjects = (members, rng.uniform(0.1, 3, 6)) if random else ()
    design = design if random else np.hstack([design, members[:, 1:]])
    given = (design, np.eye(design.shape[1])[1:3], rng.normal(size=(80, 6)), weight, *subjects)
    absorbed = linear.fit_linear(*given)
    monkeypatch.setattr(linear, "FEWEST_ABSORBED", 1000)
    for name, whole in vars(linear.fit_linear(*given)).items():
        assert getattr(absorbed, name) == pytest.approx(whole, rel=1e-5, abs=1e-6), name


UNEVEN = np.repeat(["A", "B", "A", "B"], [16, 4, 4, 16])


@pytest.mark.parametrize("title", ["batch", "Plate", "Run day", "LC_batch", "Messreihe"])
@pytest.mark.parametrize("lacking", [0, 1])
def test_a_batch_under_any_title_and_with_a_missing_label(read, rng, title, lacking):
    x = null(rng, 40) + shared_by(rng, UNEVEN, 0.6)
    labels = {title: [None] * lacking + list(UNEVEN[lacking:])}
    from_file = metamend.compare(read(np.exp(x), **labels))
    from_frame = metamend.compare(x, pd.DataFrame({"group": halves(40), **labels}, x.index))
    assert from_file.attrs["design"] == from_frame.attrs["design"] != "~ group"
    assert list(from_frame["p_value"]) == pytest.approx(list(from_file["p_value"]), rel=1e-3)
    assert from_file["samples_reference"][0] == 20 and len(hits(from_file)) <= 1


def test_groups_in_their_own_batches_are_tested_only_by_a_written_design(read, rng):
    study = read(np.exp(doubled(rng, 20)), Plate=["A"] * 10 + ["B"] * 10)
    with pytest.raises(Withheld, match="batch.*`design`"):
        metamend.compare(study)
    assert_finds_the_changes(metamend.compare(study, design="~ group"))


@pytest.mark.parametrize(
    ("scale", "low", "high"), [("log2", 9, 15), ("log2", 0.9, 12), ("log10", 1.2, 9)]
)
def test_the_base_of_logs_is_asked_for(read, rng, scale, low, high):
    x = doubled(rng, 20, sd=0.1, low=low, high=high) / np.log(int(scale[3:]))
    x.iloc[0, -1] = np.nan
    study = read(x)
    for needs_the_base in (metamend.compare, lambda study: metamend.impute(study, "half_min")):
        with pytest.raises(metamend.MetamendError, match="`scale`"):
            needs_the_base(study)
    assert metamend.impute(study).iloc[0, -1] == pytest.approx(x.iloc[:, -1].mean(), rel=0.2)
    assert_finds_the_changes(metamend.compare(read(x, {"scale": scale})))


def test_a_file_may_state_its_base(read, rng):
    assert metamend.read_table(FAULTS / "log1p_base2.h5ad").reading.scale == "log2"
    x = (doubled(rng, 20) / np.log(2)).add_prefix("log2 ", axis=0)
    assert_finds_the_changes(metamend.compare(read(x)))


@pytest.mark.parametrize(
    "rescale", [lambda x: x / 1e5, lambda x: x / x.median(), lambda x: x / x.max()]
)
def test_small_linear_values_stay_linear(read, rng, rescale):
    assert_finds_the_changes(metamend.compare(read(rescale(np.exp(doubled(rng, 20))))))


def with_a_failure(rng, fainter=100, kept=0.15):
    x = doubled(rng, 14, sd=0.2)
    last = x.iloc[-1] - np.log(fainter)
    x.iloc[-1] = last.where(last >= last.quantile(1 - kept))
    x.iloc[0, -5:] = np.nan
    return x


@pytest.mark.parametrize(("fainter", "kept"), [(100, 0.15), (100, 1), (15, 0.4), (1, 0.1)])
def test_a_failed_injection_is_named_and_left_out(read, rng, fainter, kept):
    x = with_a_failure(rng, fainter, kept)
    study = read(np.exp(x))
    assert list(study.samples.index[study.samples["type"] == "failed"]) == ["S13"]
    with pytest.warns(metamend.MetamendWarning, match="'S13'"):
        found = metamend.compare(study)
    assert_finds_the_changes(found)
    without = metamend.compare(read(np.exp(x), {"exclude": ["S13"]}))
    assert list(found["p_value"]) == pytest.approx(list(without["p_value"]))
    sheet = pd.DataFrame({"group": halves(14)}, x.index)
    assert metamend.compare(x, sheet)["samples"][0] == 6


def test_a_setting_brings_a_failed_injection_back(read, rng):
    x = with_a_failure(rng)
    sheet = pd.DataFrame({"group": halves(14)}, x.index)
    for found in (
        metamend.compare(read(np.exp(x), {"failed_injections": "keep"})),
        metamend.compare(read(np.exp(x)), failed_injections="keep"),
        metamend.compare(x, sheet, failed_injections="keep"),
    ):
        assert found["samples"][0] == 7


def test_a_failed_injection_stays_out_of_mends_fit(read, rng):
    x = with_a_failure(rng)
    with pytest.warns(metamend.MetamendWarning, match="'S13'"):
        imputed = metamend.impute(x)
    assert imputed.notna().all(axis=None) and imputed[:-1].equals(metamend.impute(x[:-1]))
    assert not imputed.equals(metamend.impute(x, failed_injections="keep"))
    result, alone = map(metamend.impute_with_uncertainty, (x, x[:-1]))
    assert result.lower[:-1].equals(alone.lower)
    assert result.draws(2)[1][:-1].equals(alone.draws(2)[1])
    fitted, alone = (metamend.MendImputer().fit(table) for table in (x, x[:-1]))
    assert (fitted.transform(x[:1]) == alone.transform(x[:1])).all()
    study = read(np.exp(x))
    with pytest.warns(metamend.MetamendWarning, match="'S13'"):
        assert metamend.impute(study).loc["S13"].equals(study.intensities.loc["S13"])


@pytest.mark.parametrize("size", [1, 3, 8])
def test_a_group_with_few_compounds_has_not_failed(read, rng, size):
    values = np.exp(null(rng, 16))
    values.iloc[-size:, 6:] = np.nan
    study = read(values, group=["cells"] * (16 - size) + ["medium"] * size)
    assert set(study.samples["type"]) == {"sample"}


@pytest.mark.parametrize(
    "fill", [lambda x: x.min() / 5, lambda x: x.min() / 2, lambda x: x.min(axis=None) / 2]
)
def test_a_table_that_was_imputed_is_reopened_to_the_cell(read, rng, fill):
    values = np.exp(doubled(rng, 30))
    values = values.mask(rng.random(values.shape) < 0.08)
    study = read(values.fillna(fill(values)))
    assert (study.intensities.isna() == values.isna()).all(axis=None)
    assert "prefilled" in map(kind_of, study.reading.warnings)
    assert_finds_the_changes(metamend.compare(study))
    assert (
        read(values.fillna(fill(values)), {"prefilled": "keep"}).intensities.notna().all(axis=None)
    )


@pytest.mark.parametrize("statistic", ["min", "mean", "median"])
def test_so_are_repeats_of_a_minimum_mean_or_median(read, rng, statistic):
    values = np.exp(doubled(rng, 30))
    values = values.mask(rng.random(values.shape) < 0.2)
    reopened = read(values.fillna(values.agg(statistic))).intensities.isna()
    assert reopened.to_numpy()[values.isna()].mean() > 0.95 and reopened.mean(axis=None) < 0.26


@pytest.mark.parametrize("low", [0.5, 2, 4])
def test_rounded_values_are_not_taken_for_imputed_ones(read, rng, low):
    counts = np.exp(null(rng, 30, low=low, high=low + 5)).round().clip(lower=1)
    assert read(counts, {"gap_values": [0]}).intensities.notna().all(axis=None)


def contrasts(study):
    return set(metamend.compare(study)["contrast"])


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (("WT", "KO1", "KO2"), {"KO1 vs WT", "KO2 vs WT"}),
        (("WT", "het", "null"), {"het vs WT", "null vs WT"}),
        (("+", "+/-", "-"), {"+/- vs +", "- vs +"}),
        (("AA", "Aa", "aa"), {"Aa vs AA", "aa vs AA"}),
        (("Control", "control", "case"), {"case vs Control"}),
        (("wild type", "wild-type", "KO"), {"KO vs wild type"}),
    ],
)
def test_groups_by_their_labels(read, rng, labels, expected):
    assert contrasts(read(np.exp(null(rng, 18)), group=np.repeat(labels, 6))) == expected


@pytest.mark.parametrize("labels", [("EU", "AS", "NA"), ("wt", "Cre", "cre")])
def test_labels_in_doubt_withhold_the_tests(read, rng, labels):
    study = read(np.exp(null(rng, 18)), group=np.repeat(labels, 6))
    with pytest.raises(Withheld, match="`group`"):
        metamend.compare(study)
    assert metamend.compare(study, design="~ group")["contrast"].nunique() == 2


@pytest.mark.parametrize("odd", ["Ctrl", "CTRL ", "NA", "-"])
def test_one_odd_label_changes_no_group(read, rng, odd):
    study = read(np.exp(null(rng, 20)), group=[odd] + ["ctrl"] * 9 + ["case"] * 10)
    assert contrasts(study) == {"case vs ctrl"}
    assert study.samples["group"].count() == (20 if "c" in odd.lower() else 19)


def test_a_frames_sheet_is_read_as_a_files_is(rng):
    x = null(rng, 24)
    group = ["Ctrl", "NA"] + ["ctrl"] * 8 + ["case"] * 10 + ["QC"] * 4
    found = metamend.compare(x, pd.DataFrame({"Group": group}, x.index))
    assert set(found["contrast"]) == {"case vs ctrl"} and found["samples_reference"][0] == 9
    assert "The group 'Ctrl' was read as 'ctrl'." in found.attrs["notes"]


def test_a_factors_first_level_is_the_reference(rng):
    x = null(rng, 12)
    group = pd.Categorical(halves(12), ["unused", "treated", "control"])
    assert set(metamend.compare(x, pd.DataFrame({"group": group}, x.index))["contrast"]) == {
        "control vs treated"
    }
    assert contrasts(metamend.read_table(FAULTS / "se_factor_levels.rds")) == {"aged vs young"}


def test_a_sample_with_a_study_group_is_no_qc_on_a_guess(read, rng):
    values = np.exp(null(rng, 12))
    assert set(read(values, province=["ON", "QC", "BC"] * 4).samples["type"]) == {"sample"}
    names = [f"{place}_{i}" for place in ("pool", "riffle") for i in range(6)]
    assert set(read(values.set_axis(names)).samples["type"]) == {"sample"}
    with pytest.raises(InputError, match="'QC_1'.*`type`"):
        read(values.rename({"S03": "QC_1"}))
    for label in ("QC", "none", None):
        study = read(values.rename({"S11": "QC_1"}), group=[*halves(12)[:-1], label])
        assert study.samples.at["QC_1", "type"] == "qc"


def test_brackets_in_a_name_are_brackets(read, rng):
    values = np.exp(null(rng, 8)).rename(columns={"m1": "[13C5]Gln", "m2": "Choline"})
    values = values.rename({"S01": "[S]1"})
    study = read(values, {"internal_standards": ["[13C5]*"], "exclude": ["[S]*"]})
    assert list(study.features.query("internal_standard == 'yes'").index) == ["[13C5]Gln"]
    assert study.reading.excluded == ["[S]1"]
