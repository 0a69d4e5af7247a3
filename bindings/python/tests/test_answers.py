"""Full models against statsmodels, and paths against the program."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from helars import HelarsClassifier, HelarsRegressor

links = sm.families.links


@pytest.mark.parametrize(
    "family, link, theirs",
    [
        ("normal", "identity", sm.families.Gaussian()),
        ("gamma", "log", sm.families.Gamma(links.Log())),
        ("poisson", None, sm.families.Poisson()),
        ("inverse-gaussian", "log", sm.families.InverseGaussian(links.Log())),
        ("negative-binomial:4", "log", sm.families.NegativeBinomial(alpha=0.25)),
    ],
)
def test_the_full_model_is_that_of_statsmodels(diabetes, family, link, theirs):
    X, y = diabetes
    weights, offset = 1 + np.arange(len(y)) % 3, np.linspace(0, 0.2, len(y))
    model = HelarsRegressor(family, link=link, select="none").fit(X, y, weights, offset)
    own = sm.GLM(y, sm.add_constant(X), theirs, offset, freq_weights=weights).fit(tol=1e-13)
    assert_allclose([model.intercept_, *model.coef_], own.params, rtol=1e-5)
    assert_allclose(model.predict(X, offset=offset), own.fittedvalues, rtol=1e-7)


@pytest.mark.parametrize("link, theirs", [(None, sm.Logit), ("probit", sm.Probit)])
def test_the_chosen_classifier_is_that_of_statsmodels(diabetes, link, theirs):
    X, y = diabetes
    model = HelarsClassifier(link=link).fit(X, np.where(y > 140, "worse", "better"))
    own = theirs(y > 140, sm.add_constant(model.transform(X))).fit(disp=False)
    assert_allclose(model.coef_[0, model.get_support()], own.params[1:], rtol=1e-6)
    assert_allclose(model.predict_proba(X)[:, 1], own.predict(), rtol=1e-6)
    assert_allclose(model.path_.bic[model.step_], own.bic)
    assert list(model.predict(X) == "worse") == list(own.predict() > 0.5)
    if link is None:
        scale = np.outer(own.bse, own.bse)
        assert_allclose(model.covariance_ / scale, own.cov_params() / scale, rtol=0, atol=1e-6)
        assert_allclose(model.summary().standard_error, own.bse, rtol=1e-6)


@pytest.mark.parametrize(
    "options, flags",
    [
        ({}, ""),
        ({"link": "log", "keep": ["AGE", 1]}, "--link log --keep AGE,SEX"),
        ({"groups": {"serum": ["S1", "S2"]}}, "--group serum=S1,S2"),
        ({"method": "lasso"}, "--method lasso"),
        ({"method": "lasso", "lambdas": [10, 1]}, "--method lasso --lambda 10,1"),
        ({"method": "dglars", "select": "aic"}, "--method dglars --select aic"),
        ({"screen": 4, "select": "cv", "random_state": 3}, "--screen 4 --select cv --seed 3"),
        (
            {"interactions": [("BMI", "BP"), "AGE:SEX"], "hierarchical": True},
            "--interactions BMI:BP,AGE:SEX --hierarchical",
        ),
        ({"normalizer": "closed-form", "threads": 1}, "--normalizer closed-form"),
        ({"bootstrap": 8}, "--bootstrap 8"),
    ],
)
def test_each_option_gives_the_model_file_of_the_program(
    diabetes, program, root, tmp_path, options, flags
):
    HelarsRegressor("truncated-normal", **options).fit(*diabetes).save(tmp_path / "model.json")
    command = ["fit", root / "examples/diabetes.csv", "--response", "Y", "--json"]
    expected = program(*command, "--family", "truncated-normal", *flags.split())
    assert (tmp_path / "model.json").read_text() == expected


def test_the_attributes_hold_the_path(diabetes, program_fit):
    X, y = diabetes
    model = HelarsRegressor("truncated-normal", bootstrap=8).fit(X.to_numpy(), y)
    own = program_fit("diabetes.csv", "Y", "--family", "truncated-normal", "--bootstrap", 8)
    refit = own["steps"][own["selected"]["step"]]["refit"]
    assert list(X.columns[model.order_]) == own["order"]
    assert list(X.columns[model.get_support()]) == own["selected"]["covariates"]
    assert list(model.coef_) == list(refit["coefficients"].values())
    assert (model.intercept_, list(model.extra_)) == (refit["intercept"], refit["extra"])
    assert list(model.path_.divergence) == [step["divergence"] for step in own["steps"]]
    assert list(model.coef_path_.loc[3]) == list(own["steps"][3]["coefficients"].values())
    ranks = [each["median_rank"] for each in own["bootstrap"]["covariates"]]
    assert list(model.bootstrap_.median_rank) == ranks


def test_categories_and_their_interactions_are_the_programs(root, program, program_fit, tmp_path):
    file = root / "examples/hair-eye.csv"
    table = pd.read_csv(file).astype({"Hair": "category"})
    X, y = table.drop(columns="Freq"), table["Freq"]
    model = HelarsRegressor("poisson", interactions="all").fit(X, y)
    own = program_fit(file, "Freq", "--family", "poisson", "--interactions", "all")
    assert list(model.path_.removed[1:]) == own["order"]
    assert list(model.covariates_) == own["covariates"]
    assert list(X.columns[model.order_]) == [name for name in own["order"] if ":" not in name]
    model.save(tmp_path / "model.json")
    text = program("predict", tmp_path / "model.json", file, "--type", "mean,cdf")
    expected = pd.read_csv(io.StringIO(text))[-3:]
    assert_allclose(model.predict(X[-3:]), expected["mean"])
    assert_allclose(model.predict(X[-3:], "cdf", y=y[-3:]), expected["cdf"])


@pytest.mark.parametrize("page", ["README.md", "docs/r-and-python.md"])
def test_the_lines_of_the_manual_run(root, page, monkeypatch, capsys):
    monkeypatch.chdir(root)
    exec(re.search(r"```python\n(.*?)```", (root / page).read_text(), re.DOTALL)[1], {})
    assert "BMI" in capsys.readouterr().out
