"""Small softmax and graphical problems, whose optima solve.py has found with other tools."""

import numpy as np

EDGES = [("a", "b", 1.0), ("b", "c", 0.5), ("c", "d", 2.0), ("a", "c", 1.0), ("d", "e", 1.0)]
NODES = "abcde"
CLASSES = ["cat", "dog", "eel"]
FEATURES = ["p", "q", "r", "s"]

SOFTMAX = {"loss": "softmax", "label": "y", "classes": CLASSES, "ridge": 0.01}
GRAPHICAL = {"model": "gaussian_graphical", "lasso": 0.08}
JOBS = {
    "softmax-l2": SOFTMAX | {"gtv": {"lambda": 0.05}},
    "softmax-l1-lasso": SOFTMAX | {"lasso": 0.02, "gtv": {"lambda": 0.02, "penalty": "l1"}},
    "softmax-quadratic": SOFTMAX | {"ridge": 0, "gtv": {"lambda": 0.2, "penalty": "quadratic"}},
    "graphical-l2": GRAPHICAL | {"gtv": {"lambda": 0.3}},
    "graphical-l1": GRAPHICAL | {"gtv": {"lambda": 0.1, "penalty": "l1"}},
    "graphical-dense": GRAPHICAL | {"lasso": 0, "gtv": {"lambda": 0.5, "penalty": "quadratic"}},
    "softmax-alone": SOFTMAX | {"gtv": {"lambda": 0}},
    "graphical-alone": GRAPHICAL | {"gtv": {"lambda": 0}},
}


def tables(job):
    """Each node's features and class numbers. Unless alone, c has 2 rows and d none."""
    random = np.random.RandomState(1)  # Its draws are the same in every version of NumPy.
    counts = [30] * 5 if job["gtv"]["lambda"] == 0 else [25, 12, 2, 0, 30]
    result = {}
    for node, count in zip(NODES, counts, strict=True):
        x = random.normal(size=(count, 4)) @ (np.eye(4) + 0.4 * random.normal(size=(4, 4)))
        y = (x[:, :3] + random.gumbel(size=(count, 3))).argmax(1)
        result[node] = x * [1, 20, 0.1, 3] + [0, 100, -2, 0], y
    return result
