"""Rejection for the library's own models: the logistic family by formula, the rest by search."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import _logs
from .._core.densities import LogisticDensity, NestedDensity, PythonDensity
from .._core.rows import Sampler
from .._machine import require_memory
from .._types import Floats, Indices
from ..models._logistic_laws import negative_power
from ..models.asymmetric import _SubsetModel
from ..models.base import Model
from ..models.logistic import Logistic, NegativeLogistic
from ..models.nested import NestedLogistic, _log_partition_weights
from .envelope import (
    Envelope,
    LogDensity,
    Piece,
    Variables,
    angular_sampler,
    log_beta,
    require_hope,
)
from .survey import Unknown, survey

_ADVICE = "use method='extremal', which needs no rejection"
_MOST_SEARCHED = 8  # variables; every subset of them may be a face
# Past this shape, rounding would show in the logarithm of the ratio.
_LARGEST_SHAPE = 1e8


def rejection_sampler(model: Model) -> Sampler:
    require_memory(f"rejection in {model.dim:,} variables", 100 * model.dim, _ADVICE)
    subsets = _logistic_subsets(model)
    if subsets is not None:
        pieces = [piece for subset in subsets for piece in _logistic_pieces(model.dim, *subset)]
        require_hope(sum(piece.bound for piece in pieces), _ADVICE)
        return angular_sampler(model.dim, pieces, masses_are_exact=True)
    if model.dim > _MOST_SEARCHED:
        raise ValueError(
            f"method='rejection' finds this model's envelope by a search, which stops at "
            f"{_MOST_SEARCHED} variables, got {model.dim}; {_ADVICE}"
        )
    atoms, faces = ({}, _nested(model)) if isinstance(model, NestedLogistic) else _charged(model)
    pieces = survey(model.dim, atoms, faces, _ADVICE).pieces
    return angular_sampler(model.dim, pieces, masses_are_exact=False)


def _logistic_subsets(model: Model) -> list[tuple[Indices, Floats, float]] | None:
    """The model as a maximum of laws of the logistic family: variables, weights and power."""
    everything = np.arange(model.dim), np.ones(model.dim)
    if model.dim == 1:
        return [(*everything, 1)]
    if isinstance(model, Logistic):
        return [(*everything, model.alpha)]
    if isinstance(model, NegativeLogistic):
        return [(*everything, float(negative_power(model.theta)))]
    if isinstance(model, _SubsetModel):
        rows = zip(model._weights, model._powers.tolist(), strict=True)
        return [(np.flatnonzero(row), row[row > 0], power) for row, power in rows]
    if isinstance(model, NestedLogistic):
        if model.alpha == 1 or len(model.blocks) == 1:
            blocks = zip(model.blocks, model._inner.tolist(), strict=True)
            return [(np.array(b), np.ones(len(b)), model.alpha * a) for b, a in blocks]
        if model._inner.min() == 1:
            return [(*everything, model.alpha)]
    return None


def _logistic_pieces(dim: int, variables: Indices, t: Floats, power: float) -> Iterator[Piece]:
    size, face = len(variables), tuple(variables.tolist())
    if size == 1 or power == 1:
        yield from map(Piece.vertex, face, t / dim)
        return
    if power == 0:
        raise ValueError(f"this model has no angular density, only atoms; {_ADVICE}")
    shape = (1 - power) / power / (size - 1) if power > 0 else -1 / power
    if shape > _LARGEST_SHAPE:
        raise ValueError(
            f"variables {face} are too near to complete dependence for rejection; {_ADVICE}"
        )
    envelope, log_t = Envelope.dirichlet(np.full(size, shape)), np.log(t)
    constant = np.sum(np.log((np.arange(1, size) - power) / abs(power))) - np.log(dim)
    # The symmetric ratio peaks at the centre, or for a negative logistic perhaps at a vertex.
    peak = (size * shape + power - size + 1) * np.log(size)
    scale = constant + log_beta(envelope.shapes[0])
    log_bound = scale + (peak if power > 0 else max(peak, 0)) + log_t.max()
    tilted = bool(np.ptp(t))
    if tilted and size == 2 and power > 0:
        # A pair's own ratio peaks where (t_1 w_0)^s + (t_0 w_1)^s is least.
        s = 1 / power
        log_least = (1 - s) * np.logaddexp(*(-log_t / (1 - power)))
        own = scale + s * log_t.sum() + (power - 2) * log_least
        # That bound grows without limit as t gets uneven; the tilted one never doubles.
        if own < log_bound + np.log(2):
            log_bound, tilted = own, False
    density = LogisticDensity(log_t, power, constant, tilted)
    bound = math.exp(log_bound) if log_bound < 700 else math.inf
    yield Piece(face, t.sum() / dim, bound, density, envelope)


def _nested(model: NestedLogistic) -> dict[Variables, Unknown]:
    # A block with no dependence of its own is as many single variables.
    parts = [
        (part, a)
        for block, a in zip(model.blocks, model._inner.tolist(), strict=True)
        for part in ([block] if a < 1 else [(variable,) for variable in block])
    ]
    parts.sort(key=lambda part: -len(part[0]))
    dim, alpha = model.dim, model.alpha
    sizes, inner = np.array([len(b) for b, _ in parts]), np.array([a for _, a in parts])
    if alpha * inner.min() < 1 / _LARGEST_SHAPE:
        raise ValueError(f"a block is too near to complete dependence for rejection; {_ADVICE}")
    # One term for each choice of how many groups, less one, each block's derivatives fall into.
    degrees = np.array(list(itertools.product(*map(range, sizes))), np.intp)
    falling = np.cumsum(np.log([alpha, *(np.arange(1, dim) - alpha)]))
    logs = falling[degrees.sum(axis=1) + len(parts) - 1]
    for column, size, a in zip(degrees.T, sizes, inner, strict=True):
        logs += _log_partition_weights(size, a)[column]
    constant = -np.log(dim) - np.sum(sizes * np.log(alpha * inner))
    starts = np.append(0, np.cumsum(sizes))
    density = NestedDensity(starts, alpha, inner, constant, np.exp(logs), degrees)
    unknown = Unknown(density, density)
    if dim == 3:
        s, r = 1 / alpha, 1 / (alpha * inner[0])
        # One term for where the single variable is largest, and one for where the pair is.
        shapes = np.array([[(s - 1) / 2, (s - 1) / 2, s - 1], [r - s, r - s, s - 1]])
        both = Envelope(np.full(2, 0.5), shapes), Envelope.dirichlet(np.full(3, (s - 1) / 2))
        unknown = replace(unknown, suggestions=both, inflation=1.001)
    return {tuple(variable for block, _ in parts for variable in block): unknown}


def _charged(model: Model) -> tuple[dict[int, float], dict[Variables, Unknown]]:
    """The vertices and faces on which a model has mass."""
    atoms, faces, rng = {}, {}, np.random.default_rng(0)
    for size in range(model.dim, 0, -1):
        probes = _logs.shares(rng.standard_normal((8, size)))
        for face in itertools.combinations(range(model.dim), size):
            log_density = functools.partial(_log_density, model, np.array(face))
            if (highest := log_density(probes).max()) == -np.inf and size < model.dim:
                continue
            if size == 1:
                atoms[face[0]] = float(np.exp(highest))
            else:
                by_columns = functools.partial(_transposed, log_density)
                faces[face] = Unknown(PythonDensity(size, by_columns, True), log_density)
    return atoms, faces


def _log_density(model: Model, face: Indices, log_w: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        if len(face) == model.dim:
            return model._log_density(log_w)
        return model._log_face_density(log_w, face)


def _transposed(log_density: LogDensity, columns: Floats) -> Floats:
    return log_density(columns.T)
