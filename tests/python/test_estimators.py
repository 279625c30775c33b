"""Regressor and Classifier, in the hands of scikit-learn."""

import pickle

import netfed
import numpy as np
import polars as pl
import pytest
from sklearn.compose import ColumnTransformer
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator


@pytest.mark.unsanitized
@pytest.mark.parametrize("kind", [netfed.Regressor, netfed.Classifier])
def test_estimator_passes_scikit_learns_checks(kind):
    checks = check_estimator(kind(), on_skip=None)
    # That one is for arrays on a GPU, and runs only if it is asked for.
    assert {c["check_name"] for c in checks if c["status"] != "passed"} <= {"check_array_api_input"}
    check_dataframe_column_names_consistency(kind.__name__, kind())


def test_one_node_without_caution_is_scikit_learns_own_model(frame):
    x, weights = frame[["x"]], frame["station"]
    for ours, theirs, y, method in (
        (netfed.Regressor, LinearRegression(), frame["y"], "predict"),
        (
            netfed.Classifier,
            LogisticRegression(C=np.inf, tol=1e-10),
            frame["y"] > 1,
            "predict_proba",
        ),
    ):
        model = ours(multilevel={"caution": 0}).fit(x, y, sample_weight=weights)
        expected = getattr(theirs.fit(x, y, sample_weight=weights), method)(x)
        np.testing.assert_allclose(getattr(model, method)(x), expected, atol=1e-5)


def test_it_works_in_a_pipeline_a_search_and_a_pickle(frame, edges):
    x, y = frame[["station", "x"]], frame["y"]
    scale = ColumnTransformer(
        [("scale", StandardScaler(), ["x"])],
        remainder="passthrough",
        verbose_feature_names_out=False,
    ).set_output(transform="pandas")
    pipeline = make_pipeline(scale, netfed.Regressor(node="station", graph=edges))
    assert cross_val_score(pipeline, x, y, cv=3).min() > 0.9
    # A node that it never saw takes after its neighbours.
    assert cross_val_score(pipeline, x, y, groups=x["station"], cv=GroupKFold(3)).min() > 0.3

    search = GridSearchCV(pipeline, {"regressor__gtv__lambda": [0.01, 100]}, cv=3, n_jobs=2)
    assert search.fit(x, y).best_params_ == {"regressor__gtv__lambda": 0.01}
    assert list(pickle.loads(pickle.dumps(search)).predict(x)) == list(search.predict(x))


def test_arrays_polars_and_text_features_work(frame):
    x, y = frame[["station", "x"]], frame["y"]
    expected = list(netfed.Regressor(node="station").fit(x, y).predict(x))
    for node, rows in (
        (0, x.to_numpy()),
        ("station", pl.from_pandas(x)),
        (1, x.set_axis([1, 0], axis=1)),
    ):
        assert list(netfed.Regressor(node=node).fit(rows, y).predict(rows)) == expected
    x = x.assign(kind=["b", "a", "a", "a", "b"] * 48)
    model = netfed.Regressor(node="station").fit(x, y + (x["kind"] == "b"))
    assert model.result_.effects.loc["kind=b", "estimate"] == pytest.approx(1, abs=0.15)


def test_three_classes_come_back_as_they_were_given(frame):
    x = frame[["station", "x"]]
    y = np.array(["low", "middle", "high"])[np.digitize(frame["y"], [0, 1.5])]
    model = netfed.Classifier(node="station", gtv={"lambda": 0.001}).fit(x, y)
    assert list(model.classes_) == ["high", "low", "middle"]
    assert model.score(x, y) > 0.8
    with pytest.raises(netfed.InputError, match="missing value"):
        model.predict(x.assign(x=np.nan))
