import multiprocessing
import os
import pickle
import signal
import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso, LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import helars
from helars import HelarsClassifier, HelarsRegressor


@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks([HelarsRegressor(), HelarsClassifier()])
def test_scikit_learns_own_checks_pass(estimator, check):
    check(estimator)


def test_it_selects_in_a_pipeline_under_a_grid_search(diabetes):
    X, y = diabetes
    pipeline = make_pipeline(StandardScaler(), HelarsRegressor(), LinearRegression())
    grid = {"helarsregressor__select": ["aic", "bic"]}
    search = GridSearchCV(pipeline, grid, cv=3, n_jobs=2, error_score="raise").fit(X, y)
    assert_allclose(search.predict(X), search.best_estimator_[:2].predict(X))


def test_a_fit_of_a_new_family_pickles(diabetes):
    X, y = diabetes
    family = helars.Family(support=(0, np.inf), statistics=["y", "1/y"])
    model = HelarsRegressor(family, link="log").fit(X, y)
    assert list(pickle.loads(pickle.dumps(model)).predict(X)) == list(model.predict(X))


def test_every_layout_of_an_array_gives_the_same_fit(diabetes):
    X, y = (part.to_numpy() for part in diabetes)
    expected = HelarsRegressor().fit(X, y).coef_
    backward = X[::-1].copy()[::-1]
    for same in (np.ascontiguousarray(X), np.repeat(X, 2, axis=1)[:, ::2], backward, X.tolist()):
        assert list(HelarsRegressor().fit(same, y).coef_) == list(expected)


@pytest.mark.parametrize("wrap", [np.asarray, pd.DataFrame])
def test_python_makes_no_copy_of_the_matrix(wrap):
    random = np.random.default_rng(1)
    X, y = wrap(random.normal(size=(20_000, 20))), random.normal(size=20_000)
    tracemalloc.start()
    HelarsRegressor().fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * X.size / 2


def test_categories_keep_their_baseline_and_leave_whole(diabetes):
    X, y = diabetes
    X = X.assign(BMI=pd.cut(X.BMI, 3, labels=["thin", "medium", "heavy"]))
    model = HelarsRegressor().fit(X, y)
    assert list(model.covariates_[2:4]) == ["BMImedium", "BMIheavy"]
    assert sorted(model.order_) == list(range(10))
    assert model.transform(X).BMI.dtype == X.BMI.dtype
    assert_allclose(model.predict(X.astype({"BMI": str})), model.predict(X))
    with pytest.raises(ValueError, match="row 7 of column 'BMI' is 'huge'"):
        model.predict(X[7:9].assign(BMI="huge"))


def test_without_an_estimate_it_warns_and_gives_the_lasso():
    random = np.random.default_rng(1)
    X = StandardScaler().fit_transform(random.normal(size=(20, 50)))
    y = X[:, 3] + 0.1 * random.normal(size=20)
    with pytest.warns(helars.NoEstimateWarning, match="too few rows.*`screen`"):
        model = HelarsRegressor().fit(X, y)
    penalty = 0.01 * np.abs(X.T @ y).max() / len(y)
    own = Lasso(penalty, tol=1e-12, max_iter=100_000).fit(X, y)
    assert_allclose(model.predict(X), own.predict(X), atol=1e-6)
    with pytest.warns(helars.NoEstimateWarning, match="separation"):
        assert HelarsClassifier().fit(X[:, 3:4], X[:, 3] > 0).score(X[:, 3:4], X[:, 3] > 0) > 0.9
    with pytest.raises(helars.NoEstimateError, match="too few rows"):
        HelarsRegressor(on_no_estimate="raise").fit(X, y)
    with pytest.raises(helars.NoEstimateError, match="constant"):
        HelarsRegressor().fit(X[:, :2], np.ones(20))


def test_errors_and_warnings_have_the_users_names(diabetes):
    X, y = (part.rename(index="patient {}".format) for part in diabetes)
    cases = [
        ({"family": "gamma"}, X, y - 76, "'Y' is -1 in row patient 1,"),
        ({"family": "binomial"}, X, y / 400, "with `sample_weight`"),
        ({}, X.assign(BP=X.BP.where(X.BP != 87)), y, "'BP' is NaN or infinite in row patient 1;"),
        ({"keep": ["BMJ"]}, X, y, "'BMJ' for `keep`"),
        ({"keep": [10]}, X, y, "X has 0 to 9"),
        ({"folds": "ten"}, X, y, "`folds` must be numeric"),
        ({"link": "logarithm"}, X, y, "no link 'logarithm'"),
    ]
    for options, covariates, response, message in cases:
        with pytest.raises(helars.InputError, match=message):
            HelarsRegressor(**options).fit(covariates, response)
    with pytest.warns(helars.HelarsWarning, match="'one' is dropped") as caught:
        model = HelarsRegressor().fit(X.assign(one=1), y)
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="feature names"):
        model.predict(X.assign(two=2))


def test_draws_have_the_fitted_distribution(diabetes):
    X, y = diabetes
    model = HelarsRegressor("gamma", link="log").fit(X, y)
    many = pd.concat([X] * 20)
    levels = model.predict(many, "cdf", y=model.sample(many, random_state=1))
    assert np.abs(np.sort(levels) - np.linspace(0, 1, len(many))).max() < 0.02


def test_plots_draw_each_covariate_and_each_step(diabetes):
    model = HelarsRegressor(select="cv").fit(*diabetes)
    assert {text.get_text().strip() for text in model.plot().texts} == set(diabetes[0].columns)
    assert list(model.plot("criterion").lines[0].get_ydata()) == list(model.path_.cv)


def test_another_thread_runs_during_a_fit_and_can_interrupt_it(diabetes):
    begun = threading.Event()

    def interrupt():
        begun.wait()
        os.kill(os.getpid(), signal.SIGINT)

    endless = HelarsRegressor("truncated-normal", bootstrap=10**6, verbose=lambda *_: begun.set())
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        endless.fit(*diabetes)
    signal.signal(signal.SIGINT, before)
    assert endless.set_params(bootstrap=0).fit(*diabetes).order_[-1] == 8


def test_progress_is_shown_when_asked_for(diabetes, capsys):
    HelarsRegressor().fit(*diabetes)
    assert capsys.readouterr().err == ""
    HelarsRegressor(verbose=True).fit(*diabetes)
    assert "%" in capsys.readouterr().err


def ranking(X, y):
    return list(HelarsRegressor("exp-poly:3", threads=2).fit(X, y).order_)


def test_forked_workers_fit_after_a_threaded_fit(diabetes):
    expected = ranking(*diabetes)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.starmap_async(ranking, [diabetes] * 2).get(timeout=300) == [expected] * 2
