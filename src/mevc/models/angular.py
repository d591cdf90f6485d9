"""A model made from the user's own angular densities."""

import functools
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import LowLevelCallable

from .. import _checks
from .._angular.envelope import Envelope, Variables, angular_sampler, extremal_kernel, point_text
from .._angular.survey import EDGE, Unknown, survey
from .._core.densities import OPEN_INTERVAL, SIGNATURES, Density, LowLevelDensity, PythonDensity
from .._frozen import Frozen
from .._types import Floats, Indices
from .base import Model

DensityFunction: TypeAlias = Callable[[Floats], Any] | LowLevelCallable

# Past the upper end, rounding would show in the logarithm of the envelope.
_SHAPES = "[1e-3, 1e8]"
_CHUNK = 2**17
_LARGEST_FACE = 171  # on a larger one, the uniform density (size - 1)! overflows


class Face(Frozen):
    """A density on one face of the simplex, with what is known of its envelope.

    An envelope or bound that is left out is found numerically. Such a bound is checked at every
    proposal, but it is not proved.

    Parameters
    ----------
    density : callable or scipy.LowLevelCallable
        Maps ``w`` of shape ``(n, len(face))``, whose rows sum to 1, to ``(n,)``. It is the density
        of H with respect to all coordinates but one, so it integrates to the face's mass. A C
        function takes one point, as ``double (int, double *)`` or
        ``double (int, double *, void *)``, and runs without the GIL on many threads at once.
    envelope : array_like or (weights, parameters), optional
        The parameters of a Dirichlet law, or a mixture with one row of them for each weight.
    bound : float, optional
        A number with ``density <= bound * envelope`` everywhere.
    """

    density: DensityFunction
    envelope: Floats | tuple[Floats, Floats] | None
    bound: float | None

    def __init__(
        self,
        density: DensityFunction,
        envelope: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
        bound: float | None = None,
    ) -> None:
        if isinstance(density, LowLevelCallable):
            _checks.choice("the signature of density", density.signature, SIGNATURES)
        elif not callable(density):
            raise TypeError(
                "density must be a function of w or a scipy.LowLevelCallable, got "
                f"{_checks.brief(density)}; only a vertex takes a mass"
            )
        if bound is not None:
            bound = _checks.scalar("bound", bound, "(0, inf)")
            if envelope is None:
                raise ValueError(
                    f"bound={bound} needs the envelope that it multiplies; give both, or neither"
                )
        checked = None if envelope is None else _check_envelope(envelope)
        self._record(density=density, envelope=checked, bound=bound)


def _check_envelope(envelope: Any) -> Floats | tuple[Floats, Floats]:
    is_pair = isinstance(envelope, tuple | list) and len(envelope) == 2
    if not (is_pair and _checks.is_list(envelope[1])):
        return _checks.vector("envelope", envelope, _SHAPES)
    shapes = _checks.matrix("envelope[1]", envelope[1], _SHAPES, "component")
    weights = _checks.vector("envelope[0]", envelope[0], "[0, 1]", len(shapes))
    return _checks.shares("the sum of envelope[0]", weights, "divide by it"), shapes


class AngularModel(Model):
    """The max-stable law with a given angular law H, drawn by composition and rejection.

    H must have mass 1 and give every variable the mean ``1 / dim``; both are checked by numerical
    integration. V is integrated too, to about 1e-6 where faces have two variables, 1e-4 with three,
    1e-3 with four, and by Monte Carlo beyond.

    Parameters
    ----------
    dim : int
        The number of variables.
    faces : dict
        The keys are tuples of indices: the variables that are positive. A single variable takes
        the mass of its vertex. Several take a density, whose columns follow the key, or a `Face`.

    Attributes
    ----------
    faces : mapping
        The mass of each vertex, and a `Face` with the envelope and bound in use for the others.
        The masses and bounds add up to the mean number of trials for an angle.

    Examples
    --------
    >>> model = mevc.AngularModel(2, {(0,): 0.1, (1,): 0.1, (0, 1): lambda w: 4.8 * w.prod(axis=1)})
    >>> round(model.extremal_coefficient(), 5)
    1.5
    >>> model.sample(1000, rng=1).shape
    (1000, 2)
    """

    faces: Mapping[Variables, float | Face]
    _keys: dict[Variables, Variables]  # of faces, by their variables in rising order
    _densities: dict[Variables, Unknown]
    _moments: dict[Variables, Floats]

    _angular_methods = ("rejection", "extremal")

    def __init__(self, dim: int, faces: Mapping[Variables, float | DensityFunction | Face]) -> None:
        dim = _checks.integer("dim", dim, 1, 2**24)
        given = _check_faces(dim, faces)
        self._made_by(dim=dim, faces=given)
        atoms = {key[0]: mass for key, mass in given.items() if not isinstance(mass, Face)}
        densities = {key: _unknown(key, f) for key, f in given.items() if isinstance(f, Face)}
        found = survey(dim, atoms, densities, None)
        in_use = dict(given)
        for piece in found.pieces:
            if isinstance(face := given[piece.face], Face) and (law := piece.envelope):
                envelope = (law.weights, law.shapes) if len(law.weights) > 1 else law.shapes[0]
                in_use[piece.face] = Face(face.density, envelope, piece.bound)
        self._set(faces=MappingProxyType(in_use), _keys={tuple(sorted(key)): key for key in given})
        self._set(_densities=densities, _moments=found.moments)
        self._set(_rejection=angular_sampler(dim, found.pieces, masses_are_exact=False))
        self._prepare(extremal_kernel(dim, found.pieces))

    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        rates = np.zeros((len(x), self.dim))
        np.put_along_axis(rates, variables, 1 / x, axis=1)
        total = np.zeros(len(x))
        for face, moments in self._moments.items():
            for top in range(0, len(x), step := 1 + _CHUNK // (1 + moments.shape[1])):
                rows = slice(top, top + step)
                terms = (rates[rows, i, None] * row for i, row in zip(face, moments, strict=True))
                total[rows] += functools.reduce(np.maximum, terms).sum(axis=1)
        return total

    def _log_density(self, log_w: Floats) -> Floats:
        return self._log_face_density(log_w, np.arange(self.dim))

    def _log_face_density(self, log_w: Floats, face: Indices) -> Floats:
        key = self._keys.get(tuple(face.tolist()))
        if key is None or not len(log_w):
            return np.full(len(log_w), -np.inf)
        if not isinstance(mass := self.faces[key], Face):
            return np.full(len(log_w), np.log(mass))
        log_w = log_w[:, face.searchsorted(key)]
        log_f = self._densities[key].log_density(log_w)
        if np.isnan(log_f).any():
            raise _invalid(key, np.nan, log_w[np.isnan(log_f).argmax()])
        return log_f

    def _can_all_be_large(self) -> bool:
        return any(len(face) == self.dim and m.size for face, m in self._moments.items())


def _check_faces(dim: int, faces: Any) -> dict[Variables, float | Face]:
    if not isinstance(faces, Mapping) or not faces:
        raise TypeError(
            "faces must be a dict such as {(0,): mass, (0, 1): density}, "
            f"got {_checks.brief(faces)}"
        )
    checked: dict[Variables, float | Face] = {}
    seen: dict[frozenset[int], Variables] = {}
    for written, value in faces.items():
        key = tuple(_checks.indices(f"the key {written!r} of faces", written, dim).tolist())
        if frozenset(key) in seen:
            raise ValueError(
                f"faces must list each face once, got {seen[frozenset(key)]} and {key}; "
                "add their densities"
            )
        seen[frozenset(key)] = key
        if len(key) > _LARGEST_FACE:
            raise ValueError(
                f"a face must have at most {_LARGEST_FACE} variables, or its density overflows, "
                f"got {len(key):,}; use a built-in model"
            )
        if len(key) == 1:
            checked[key] = _checks.scalar(f"the mass of vertex {key}", value, "[0, inf)")
        else:
            checked[key] = value if isinstance(value, Face) else Face(value)
    if len(covered := set().union(*seen)) < dim:
        raise ValueError(
            f"the mean of every variable must be 1/{dim}, but no face holds variable "
            f"{min(set(range(len(covered) + 1)) - covered)}; add one, or lower dim"
        )
    return checked


def _invalid(key: Variables, value: float, log_w: Floats) -> ValueError:
    return ValueError(
        f"the density of face {key} must be a number and not negative, got {value} "
        f"at {point_text(log_w)}; near the boundary, use each column of w and never 1 - w"
    )


def _unknown(key: Variables, face: Face) -> Unknown:
    """The user's function, wrapped in the checks of what it returns."""
    size = len(key)
    compiled = None
    if isinstance(face.density, LowLevelCallable):
        compiled = LowLevelDensity(size, face.density)
    function: Any = compiled or face.density

    def values(w: Floats) -> Floats:
        with np.errstate(all="ignore"):
            f = _checks.answer(function(w))
        if f.shape != (len(w),) or f.dtype.kind not in "biuf":
            raise ValueError(
                f"the density of face {key} must map shape {w.shape} to {len(w)} real numbers, "
                f"one for each row, got {f.dtype} of shape {f.shape}; reduce along axis=1"
            )
        return f.astype(float, copy=False)

    def log_density(log_w: Floats) -> Floats:
        f = values(np.exp(log_w).clip(*OPEN_INTERVAL))
        if len(wrong := np.flatnonzero(~(f >= 0))):
            heights = log_w[wrong].min(axis=1)
            if heights.max() > EDGE:
                raise _invalid(key, f[wrong[heights.argmax()]], log_w[wrong[heights.argmax()]])
        with np.errstate(all="ignore"):
            return np.log(f)

    density: Density = compiled or PythonDensity(size, lambda columns: values(columns.T), False)
    return Unknown(density, log_density, _envelope(key, face), face.bound)


def _envelope(key: Variables, face: Face) -> Envelope | None:
    if face.envelope is None:
        return None
    if isinstance(face.envelope, tuple):
        weights, shapes = face.envelope
        envelope = Envelope(weights[weights > 0], shapes[weights > 0])
    else:
        envelope = Envelope.dirichlet(face.envelope)
    if envelope.shapes.shape[1] != len(key):
        raise ValueError(
            f"the envelope of face {key} must have {len(key)} parameters, one for each variable, "
            f"got {envelope.shapes.shape[1]}"
        )
    return envelope
