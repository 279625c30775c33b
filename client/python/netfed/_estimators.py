"""Estimators that follow scikit-learn's conventions."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import check_array, check_consistent_length, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from netfed._errors import InputError, warn
from netfed._frames import Frame
from netfed._jobs import Keys
from netfed._local import run

_LABEL = "netfed label"
_WEIGHT = "netfed weight"
_NODE = "netfed node"
# As in `netfed fit`, a small ridge keeps the optimum finite if the features separate the classes.
_SMALL_RIDGE = 1e-3


class _Estimator(BaseEstimator):  # type: ignore[misc]
    def __init__(
        self,
        *,
        node: str | int | None = None,
        graph: Any = None,
        method: str | None = None,
        loss: str | None = None,
        multilevel: Keys | None = None,
        gtv: Keys | None = None,
        ridge: float | None = None,
        lasso: float | None = None,
        model: str | None = None,
        hidden: list[int] | None = None,
        huber_delta: float | None = None,
        intercept: bool | None = None,
        standardize: bool | None = None,
        node_weights: str | None = None,
        categories: Keys | None = None,
        offset: str | None = None,
        exposure: str | None = None,
        privacy: Keys | None = None,
        ranges: Keys | None = None,
        tolerance: float | None = None,
        max_rounds: int | None = None,
        seed: int | None = None,
        sites: int | None = None,
        threads: int | None = None,
    ) -> None:
        self.node = node
        self.graph = graph
        self.method = method
        self.loss = loss
        self.multilevel = multilevel
        self.gtv = gtv
        self.ridge = ridge
        self.lasso = lasso
        self.model = model
        self.hidden = hidden
        self.huber_delta = huber_delta
        self.intercept = intercept
        self.standardize = standardize
        self.node_weights = node_weights
        self.categories = categories
        self.offset = offset
        self.exposure = exposure
        self.privacy = privacy
        self.ranges = ranges
        self.tolerance = tolerance
        self.max_rounds = max_rounds
        self.seed = seed
        self.sites = sites
        self.threads = threads

    def set_params(self, **params: Any) -> Any:
        """Also takes a key within a dictionary, as in `gtv__lambda`."""
        inner = [name for name in params if name.startswith(("gtv__", "multilevel__", "privacy__"))]
        super().set_params(**{name: params[name] for name in params if name not in inner})
        for name in inner:
            section, _, key = name.partition("__")
            setattr(self, section, {**(getattr(self, section) or {}), key: params[name]})
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "result_")

    def _table(self, rows: Any, reset: bool) -> pd.DataFrame:
        """The rows as a frame, with their nodes under a name that no feature has."""
        if hasattr(rows, "__arrow_c_stream__") and hasattr(rows, "columns"):
            table = rows if isinstance(rows, pd.DataFrame) else pa.table(rows).to_pandas()
            validate_data(self, table, reset=reset, skip_check_array=True)
        else:
            dtype = "numeric" if self.node is None else None
            table = pd.DataFrame(validate_data(self, rows, reset=reset, dtype=dtype))
        own_names = list(table.columns)
        names = getattr(self, "feature_names_in_", [f"x{i}" for i in range(table.shape[1])])
        table = table.set_axis(list(names), axis=1).reset_index(drop=True).infer_objects()
        if self.node is None and "node" not in table:
            if reset and hasattr(self, "feature_names_in_"):
                warn("all rows count as one node; name the column that tells them apart with node=")
            return table.assign(**{_NODE: "all"})
        node = "node" if self.node is None else self.node
        if node in own_names:
            node = names[own_names.index(node)]
        elif isinstance(node, int) and -len(names) <= node < len(names):
            node = names[node]
        if node not in table:
            raise InputError(
                f"X has no column {node!r} to tell each row's node; it has {list(names)[:20]}. "
                'In a pipeline, keep the names with .set_output(transform="pandas")'
            )
        return table.rename(columns={node: _NODE})

    def _fit(self, rows: Any, labels: NDArray[Any], weights: Any, keys: Keys) -> None:
        table = self._table(rows, reset=True)
        check_consistent_length(table, labels)
        if len(table) < 2:
            raise InputError(f"X has {len(table)} sample(s), which leaves nothing to learn")
        given = {key: value for key, value in self.get_params(False).items() if value is not None}
        given.pop("node", None)
        method = given.pop("method", None)
        keys = keys | given | {"label": _LABEL}
        table = _with_categories(table)
        roles = (_NODE, self.offset, self.exposure)
        keys["features"] = [name for name in table if name not in roles] or "none"
        table[_LABEL] = labels
        if weights is not None:
            keys["weights"] = _WEIGHT
            table[_WEIGHT] = _weights(weights, len(table))
        _choose_method(keys, method, table[_NODE].nunique())
        flags = {name: keys.pop(name, None) for name in ("sites", "threads")}
        self.result_ = run(keys, table, node=_NODE, progress=False, **flags)

    def _predict(self, rows: Any, probabilities: bool = False) -> NDArray[np.float64]:
        check_is_fitted(self)
        table = self._table(rows, reset=False)
        predict = self.result_.predict_proba if probabilities else self.result_.predict
        return np.array(predict(table), dtype=float)


def _with_categories(table: pd.DataFrame) -> pd.DataFrame:
    """A feature of text is a category, whose values are in alphabetical order."""
    frame = Frame(table.drop(columns=_NODE))
    return table.astype(
        {name: "category" for name in list(frame.columns) if frame.holds_text(name)}
    )


def _weights(weights: Any, rows: int) -> Any:
    if np.isscalar(weights):
        return weights
    weights = check_array(weights, ensure_2d=False, dtype=np.float64, input_name="sample_weight")
    if weights.shape != (rows,):
        raise InputError(f"sample_weight has the shape {weights.shape}, and should have {(rows,)}")
    if not weights.any():
        raise InputError("sample_weight is zero in every row, which leaves nothing to learn")
    return weights


def _choose_method(keys: Keys, method: str | None, nodes: int) -> None:
    """multilevel, unless the parameters or the number of classes call for gtv."""
    is_softmax = keys.get("loss") == "softmax"
    method = method or ("gtv" if "gtv" in keys or is_softmax else "multilevel")
    if method == "multilevel":
        # scikit-learn does any cross-validation.
        keys["multilevel"] = {"folds": 0, **keys.get("multilevel", {})}
    elif method == "gtv":
        keys["gtv"] = {**({"lambda": 0} if nodes == 1 else {}), **keys.get("gtv", {})}
        if "classes" in keys and "lasso" not in keys:
            keys.setdefault("ridge", _SMALL_RIDGE)
    else:
        raise InputError(f'method must be "multilevel" or "gtv", not {method!r}')


def _labels(estimator: _Estimator, labels: Any, dtype: Any) -> NDArray[Any]:
    if labels is None:
        name = type(estimator).__name__
        raise InputError(f"{name} requires y to be passed, but the target y is None")
    checked = check_array(labels, ensure_2d=False, dtype=dtype, input_name="y")
    return np.asarray(column_or_1d(checked, warn=True))


class Regressor(RegressorMixin, _Estimator):  # type: ignore[misc]
    """Learns a model for each node, and predicts a number.

    Args:
        node: The name or the position of the column of X that says whose row it is. By default it
            is a column "node", and without one all rows belong to one node.
        graph: Which nodes are alike, as for `netfed.fit`.
        method: "multilevel", which is the default, or "gtv", which `gtv` also implies.
        sites, threads: As for `netfed.run`.

    The other parameters are keys of a job file, and None leaves their defaults. After `fit`,
    `result_` has the models and the effects.
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "Regressor":
        self._fit(X, _labels(self, y, np.float64), sample_weight, {})
        return self

    def predict(self, X: Any) -> NDArray[np.float64]:
        return self._predict(X)


class Classifier(ClassifierMixin, _Estimator):  # type: ignore[misc]
    """Learns a model for each node, and predicts a class. It has the parameters of `Regressor`.

    More than two classes take the softmax loss, and so gtv.
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "Classifier":
        labels = _labels(self, y, None)
        check_classification_targets(labels)
        classes, codes = np.unique(labels, return_inverse=True)
        if len(classes) < 2:
            raise InputError("y has only one class, which leaves nothing to learn")
        loss = "logistic" if len(classes) == 2 else "softmax"
        self._fit(X, codes, sample_weight, {"loss": loss, "classes": list(range(len(classes)))})
        self.classes_ = classes
        return self

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        return self._predict(X, probabilities=True)

    def predict(self, X: Any) -> NDArray[Any]:
        chances = self.predict_proba(X)
        if np.isnan(chances).any():
            raise InputError("X has a row with a missing value, which has no class; fill it in")
        return np.asarray(self.classes_[chances.argmax(axis=1)])
