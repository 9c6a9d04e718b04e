"""Tables as they really come give the clean table's result, or a refusal that names the cause."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols

import brainform
from brainform import InputError, group

pytestmark = pytest.mark.slow


@pytest.fixture
def table():
    rng, site = np.random.default_rng(0), np.arange(48) % 3 + 1
    columns = {"dx": np.where(rng.random(48) < 0.3 + 0.4 * (site == 2), "patient", "control"), "site": site}
    columns |= {"age": rng.integers(20, 80, 48), "size": rng.normal(3 * (site == 2)), "noise": rng.normal(size=48)}
    return pd.DataFrame(columns, index=pd.Index([f"s{k}" for k in range(48)], name="id"))


@pytest.fixture
def compare(tmp_path):
    def run(table, **settings):
        (tmp_path / "study").mkdir(exist_ok=True)
        table.to_csv(tmp_path / "study/summary.csv")
        defaults = {"by": "dx", "measures": ["size", "noise"], "permutations": 99}
        with brainform.collect_diagnostics():
            return group.compare(group.load_cohort(tmp_path / "study"), **defaults | settings)

    return run


def with_cell(table, column, cell):
    return table.assign(**{column: [cell, *table[column][1:]]})


@pytest.mark.parametrize(("name", "term"), [("site", "C(site)"), ("ScannerID", "C(site)"), ("n_relapses", "site")])
def test_a_name_tells_codes_from_counts(compare, table, name, term):
    result = compare(table.rename(columns={"site": name}), covariates=[name])
    assert result.measures["t"][0] == pytest.approx(ols(f"size ~ dx + {term}", table).fit().tvalues["dx[T.patient]"])


def test_whole_numbers_that_could_be_either_are_refused(compare, table):
    table = table.rename(columns={"site": "q7"})
    with pytest.raises(InputError, match=r"categories.*numbers"):
        compare(table, covariates=["q7"])
    assert list(compare(table, covariates=["q7"], numbers=["q7"]).design_table) == ["id", "dx", "q7"]


@pytest.mark.parametrize(
    ("column", "code"), [("age", -999), ("age", -9), ("age", 999), ("site", 99), ("size", -99), ("dx", "unknown")]
)
def test_a_code_for_a_missing_value_is_refused_until_it_is_named(compare, table, column, code):
    coded, covariates = with_cell(table, column, code), ["age", "site"]
    with pytest.raises(InputError, match=f"{code}.*missing"):
        compare(coded, covariates=covariates)
    clean = compare(with_cell(table, column, None), covariates=covariates).measures
    pd.testing.assert_frame_equal(compare(coded, covariates=covariates, missing=code).measures, clean)
    pd.testing.assert_frame_equal(compare(with_cell(table, column, "."), covariates=covariates).measures, clean)


def test_real_values_that_resemble_codes_are_kept(compare, table):
    table = with_cell(table, "age", 99).assign(change=np.arange(48) % 19 - 9)
    assert not compare(table, covariates=["age", "change"]).left_out


def test_ages_as_in_dicom_are_years_and_other_units_are_refused(compare, table):
    clean = compare(table, covariates=["age"]).measures
    dicom = [f"{12 * age:03}M" if age < 30 else f"{age:03}Y" for age in table["age"]]
    pd.testing.assert_frame_equal(compare(table.assign(age=dicom), covariates=["age"]).measures, clean)
    with pytest.raises(InputError, match="numbers with a unit"):
        compare(table.assign(age=[f"{age // 10} decades" for age in table["age"]]), covariates=["age"])


@pytest.mark.parametrize(("column", "argument"), [("Subject ID", "within"), ("family", "blocks")])
def test_people_or_families_that_repeat_are_refused(compare, table, tmp_path, column, argument):
    table[column] = np.arange(48) // 2
    with pytest.raises(InputError, match=f'{argument}="{column}"'):
        compare(table)
    assert "cluster-robust" in compare(table, **{argument: column}).methods
    with brainform.allow("repeated-rows"):
        result = compare(table)
    result.save(tmp_path / "out")
    assert "would have been refused" in (tmp_path / "out/report.html").read_text("utf-8")
    assert "overridden: repeated-rows" in result.methods


def test_the_saved_tables_give_the_same_model_elsewhere_and_the_report_leads_with_the_verdict(compare, table, tmp_path):
    table = with_cell(table, "age", None)
    table.loc["s5", "noise"] = np.nan
    result = compare(table, covariates=["age", "site"])
    result.save(tmp_path / "out")
    design, features = (pd.read_csv(tmp_path / f"out/{name}.csv", index_col="id") for name in ("design", "features"))
    pd.testing.assert_frame_equal(features, result.features())
    fit = ols("noise ~ dx + age + C(site)", design.join(features)).fit()
    assert (result.measures["t"][1], result.measures["n"][1]) == pytest.approx((fit.tvalues["dx[T.patient]"], 46))
    assert result.summary["overall_p"] == result.measures["p_fwe"].min() > 0.05
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert page.index("No significant difference") < page.index("it has no age") < page.index("<h2>Measures")
    assert pd.read_csv(tmp_path / "out/left_out.csv")["id"].tolist() == ["s0"]


def test_one_case_is_tested_against_the_rest(compare, table, tmp_path):
    table.loc["s7", "size"] -= 9
    result = compare(table, by=None, case="s7", covariates=["site"])
    fit = ols("size ~ is_case + C(site)", table.assign(is_case=1.0 * (table.index == "s7"))).fit()
    row = result.measures.iloc[0]
    assert (row["p"], row["z_cc"]) == pytest.approx((fit.pvalues["is_case"], fit.params["is_case"] / fit.scale**0.5))
    assert "s7 and the others was found in size" in result.verdict and row["percentile"] < 0.01
    result.save(tmp_path / "out")
    with pytest.raises(InputError, match="no subject has the id"):
        compare(table, by=None, case="s99")


def test_the_report_of_a_large_cohort_has_only_the_first_cards(compare, table, tmp_path):
    many = pd.concat([table] * 6).set_axis(pd.Index(range(288), name="id"))
    compare(many).save(tmp_path / "out")
    assert (tmp_path / "out/report.html").read_text("utf-8").count("<article") == 200
