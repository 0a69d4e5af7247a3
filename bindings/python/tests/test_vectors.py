import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import helars
from helars import Family, HelarsClassifier, HelarsRegressor


def test_several_classes_have_the_estimates_of_statsmodels(diabetes):
    X, y = diabetes
    X, classes = X[["BMI", "BP", "S5", "AGE"]], pd.cut(y, [0, 90, 180, 400], labels=list("abc"))
    own = sm.MNLogit(classes.cat.codes.to_numpy(), sm.add_constant(X.to_numpy())).fit(disp=False, tol=1e-12)
    model = HelarsClassifier(keep=["AGE"], select="aic").fit(X, classes)
    assert model.step_ == 0 and model.coef_.shape == (3, 4) and not model.coef_[0].any()
    assert_allclose(model.coef_[1:], own.params[1:].T, rtol=1e-7)
    assert_allclose(model.summary()["standard_error"], own.bse.ravel(), rtol=1e-6)
    assert_allclose(model.predict_proba(X), own.predict(), atol=1e-9)
    assert list(pickle.loads(pickle.dumps(model)).predict(X)) == list(
        model.classes_[own.predict().argmax(axis=1)]
    )


def test_separated_classes_are_smoothed_with_a_warning():
    x = np.arange(30.0)[:, np.newaxis]
    with pytest.warns(helars.NoEstimateWarning, match="separat.*1% of each row"):
        assert HelarsClassifier().fit(x, x[:, 0] // 10).score(x, x[:, 0] // 10) > 0.9
    with pytest.raises(helars.NoEstimateError, match="'x0'"):
        HelarsClassifier(on_no_estimate="raise").fit(x, x[:, 0] // 10)


def test_several_responses_follow_the_programs_path(diabetes, program_fit):
    X, y = diabetes
    Y, X = pd.concat([X[["S3", "S4"]], y], axis=1), X[["AGE", "SEX", "BMI", "BP"]]
    own = program_fit(
        "diabetes.csv", "S3,S4,Y", "--family", "truncated-normal", "--covariates", ",".join(X)
    )
    model = HelarsRegressor("truncated-normal").fit(X, Y)
    assert list(X.columns[model.order_]) == own["order"]
    assert_allclose(model.coef_path_["BMI"], [step["coefficients"]["BMI"] for step in own["steps"]])
    assert list(X.columns[model.get_support()]) == ["SEX", "BMI", "BP"]
    assert_allclose(model.predict(X).mean(axis=0), Y.mean(), rtol=1e-8)
    density = model.predict(X, "log-density", y=Y)
    assert_allclose(density.sum(), model.path_.refit_log_likelihood[model.step_])
    assert model.sample(X).shape == Y.shape
    assert len(model.plot().get_lines()) > 4


def test_a_full_graph_has_the_inverse_of_the_covariance(diabetes):
    X = diabetes[0][["BMI", "BP", "S3", "S5"]]
    full = helars.graph(X, select="none")
    assert_allclose(full.precision, np.linalg.inv(X.cov(ddof=0)), rtol=1e-8)
    chosen = helars.graph(X, "truncated-normal", keep=["BMI:BP"])
    assert "BMI:BP" in chosen.edges and "BMI:BP" not in chosen.order
    assert np.count_nonzero(np.triu(chosen.precision, 1)) == len(chosen.edges)
    assert len(chosen.plot().get_lines()) == len(chosen.edges) + 1


def test_vector_families_give_densities_draws_and_systems():
    angles = np.array([0.5, 2.0])
    assert_allclose(Family("von-mises").pdf(angles, [0, 3]), stats.vonmises(3, np.pi / 2).pdf(angles))
    normal = Family("normal", dimension=2)
    own = stats.multivariate_normal([1, 0], np.diag([1, 0.5]))
    assert_allclose(normal.logpdf([[0, 1], [2, 3]], [1, 0, -0.5, 0, -1]), own.logpdf([[0, 1], [2, 3]]))
    assert_allclose(normal.rvs([1, 0, -0.5, 0, -1], 4000, 1).mean(axis=0), [1, 0], atol=0.06)
    assert_allclose(Family("multinomial").mean(np.log([2, 5])), [1 / 8, 2 / 8, 5 / 8])
    with pytest.raises(helars.InputError, match="positive definite"):
        normal.mean([0, 0, 1, 0, -1])
    square = Family(variables=["u", "v"], support=[(0, 1), (0, 2)], statistics=["u", "v"], linked=2)
    assert_allclose(square.moments([1, 1]).log_normalizer, np.log(np.expm1(1) * np.expm1(2)))
    assert helars.derive(square).rank == 4
