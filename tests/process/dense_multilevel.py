"""The multilevel model with `caution: 0` and the squared loss, by dense matrices: REML with a
general optimiser, which shares no step with netfed's."""

import numpy as np
from scipy.optimize import minimize


def fit(node, x, y, edges):
    """Each node's weights and their errors, and the shared effects and theirs. x must have a mean
    of 0 and a variance of 1, and the graph must be connected."""
    nodes, weights = node.max() + 1, x.shape[1] + 1
    laplacian = 1e-4 * np.eye(nodes)
    for a, b in edges:
        laplacian[[a, b, a, b], [a, b, b, a]] += [1, 1, -1, -1]
    # The unknowns are the shared part, the graph parts and the own parts.
    to_parts = np.eye(nodes * weights)
    to_shared = np.tile(np.eye(weights), (nodes, 1))
    to_models = np.hstack([to_shared, to_parts, to_parts])
    rows = np.c_[x, np.ones(len(y))]
    design = np.einsum("rk,rku->ru", rows, to_models.reshape(nodes, weights, -1)[node])

    def solve(logs):
        graph, own, noise = np.split(np.exp(logs), [weights, 2 * weights])
        penalty = np.zeros((design.shape[1],) * 2)
        parts = penalty[weights:, weights:]
        parts += np.kron(np.diag([1, 0]), np.kron(laplacian, np.diag(graph)))
        parts += np.kron(np.diag([0, 1]), np.kron(np.eye(nodes), np.diag(own)))
        hessian = design.T @ design / noise + penalty
        solution = np.linalg.solve(hessian, design.T @ y / noise)
        misfit = ((y - design @ solution) ** 2).sum() / noise[0] + solution @ penalty @ solution
        volume = np.linalg.slogdet(hessian)[1] - np.linalg.slogdet(parts)[1]
        return misfit + volume + len(y) * logs[-1], solution, hessian

    start = np.zeros(2 * weights + 1)
    best = minimize(lambda logs: solve(logs)[0], start, bounds=[(-9, 14)] * len(start))
    _, solution, hessian = solve(best.x)
    to_effects = np.hstack([np.eye(weights), to_shared.T / nodes, 0 * to_shared.T])
    covariance = np.linalg.inv(hessian)
    return [
        (to @ solution, np.sqrt(np.diag(to @ covariance @ to.T))) for to in (to_models, to_effects)
    ]
