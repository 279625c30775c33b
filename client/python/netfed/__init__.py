"""Federated learning of one model for each of many small tables.

    result = netfed.fit(frame, label="y", node="station", graph=edges)
    result.effects, result.predict(new_rows)

The package only carries data to and from netfed's own programs, which it contains.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

from netfed._errors import (
    ConvergenceWarning,
    Error,
    InputError,
    JobError,
    NetfedWarning,
    UnreachableError,
)

if TYPE_CHECKING:
    from netfed._client import Client, Job
    from netfed._estimators import Classifier, Regressor
    from netfed._local import fit, run, study
    from netfed._local_model import LocalModel, Node, SettingError
    from netfed._result import Result, load
    from netfed._serve import serve
    from netfed._study import Study, load_study

# Code that protoc has generated as netfed.v1 stays importable beside this package.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__ = [
    "Classifier",
    "Client",
    "ConvergenceWarning",
    "Error",
    "InputError",
    "Job",
    "JobError",
    "LocalModel",
    "NetfedWarning",
    "Node",
    "Regressor",
    "Result",
    "SettingError",
    "Study",
    "UnreachableError",
    "fit",
    "load",
    "load_study",
    "run",
    "serve",
    "study",
]

# These are imported on first use, so that the commands start without pandas and scikit-learn.
_MODULES = {
    "Classifier": "_estimators",
    "Client": "_client",
    "Job": "_client",
    "LocalModel": "_local_model",
    "Node": "_local_model",
    "Regressor": "_estimators",
    "Result": "_result",
    "SettingError": "_local_model",
    "Study": "_study",
    "fit": "_local",
    "load": "_result",
    "load_study": "_study",
    "run": "_local",
    "serve": "_serve",
    "study": "_local",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("netfed")
    if name not in _MODULES:
        raise AttributeError(f"module 'netfed' has no attribute {name!r}")
    return getattr(importlib.import_module(f"netfed.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
