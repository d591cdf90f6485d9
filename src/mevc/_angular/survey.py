"""From densities known only by their values to a checked angular law, ready for rejection."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._core.densities import Density
from .._types import Floats
from . import search
from .cubature import MOST_FOR_CUBATURE, Nodes, adaptive_nodes, random_nodes
from .envelope import Envelope, LogDensity, Piece, Variables, point_text, require_hope

_TOLERANCE = 1e-5  # of the mass and the means, beyond the error of their integrals
_LARGEST_ERROR = 0.05
_CHUNK = 4096
EDGE = np.log(1e-12)  # nearer to the boundary than this, a formula may fail by rounding alone


@dataclass(frozen=True, eq=False)
class Unknown:
    """A face's density, both for the samplers and for Python, and what is known of its bound."""

    density: Density
    log_density: LogDensity
    envelope: Envelope | None = None
    bound: float | None = None
    suggestions: Sequence[Envelope] = ()  # the best of which is used
    inflation: float = 1.05


@dataclass(frozen=True, eq=False)
class Survey:
    pieces: list[Piece]
    # For each face, w times the mass of each node, as (size, n), scaled so that each variable's
    # values add up to 1. Then V(x) is the sum over all nodes of max(values / x).
    moments: dict[Variables, Floats]


def survey(
    dim: int, atoms: Mapping[int, float], faces: Mapping[Variables, Unknown], advice: str | None
) -> Survey:
    """Integrate, check and bound a law. An advice replaces those meant for a density's author."""
    tolerant = {face: _tolerant(face, each.log_density) for face, each in faces.items()}
    # A first grid may miss a very narrow mode, so look again before refusing too little mass.
    for fineness in (1, 2):
        nodes = {f: _nodes(f, tolerant[f], each, fineness, advice) for f, each in faces.items()}
        moments = {face: np.exp(n.log_w.T) * n.masses for face, n in nodes.items()}
        moments |= {(variable,): np.array([[mass]]) for variable, mass in atoms.items()}
        tolerance = _TOLERANCE + sum(n.error for n in nodes.values())
        if sum(moment.sum() for moment in moments.values()) > 1 - tolerance:
            break
    means = _checked_means(dim, moments, nodes, tolerance, advice)
    pieces = [Piece.vertex(variable, mass) for variable, mass in atoms.items() if mass]
    for face, each in faces.items():
        if each.bound or nodes[face].masses.any():
            pieces.append(_bounded(face, tolerant[face], each, nodes[face], advice))
    require_hope(
        sum(piece.bound for piece in pieces),
        advice or "give each Face an envelope that is closer to its density",
    )
    scaled = {f: m[:, m.sum(axis=0) > 1e-14] / means[list(f), None] for f, m in moments.items()}
    return Survey(pieces, {face: np.ascontiguousarray(m) for face, m in scaled.items()})


def _tolerant(face: Variables, log_density: LogDensity) -> LogDensity:
    """The density for probing, which goes far nearer to the boundary than formulas are meant to.

    Overflow there counts as 0. If that loses any mass to speak of, the total will show it.
    """

    def call(log_w: Floats) -> Floats:
        with np.errstate(all="ignore"):
            parts = [log_density(log_w[k : k + _CHUNK]) for k in range(0, len(log_w), _CHUNK)]
        log_f = np.concatenate(parts)
        broken = np.flatnonzero(~(log_f < np.inf))
        inside = broken[log_w[broken].min(axis=1) > EDGE]
        if len(inside):
            worst = inside[log_w[inside].min(axis=1).argmax()]
            raise ValueError(
                f"the density of face {face} must be finite and at least 0, got "
                f"{np.exp(log_f[worst])} at {point_text(log_w[worst])}; poles may lie only on "
                "the boundary"
            )
        log_f[broken] = -np.inf
        return log_f

    return call


def _base(face: Variables, log_density: LogDensity, advice: str | None) -> Floats:
    if len(face) > search.MOST_FOR_POWERS:
        raise ValueError(
            f"an envelope is found only for a face of at most {search.MOST_FOR_POWERS} variables, "
            f"got {len(face)}; {advice or 'give its Face an envelope'}"
        )
    shapes = search.boundary_shapes(log_density, len(face))
    if shapes.min() < 1e-3:
        raise ValueError(
            f"the density of face {face} has no Dirichlet envelope: it grows about as fast as "
            f"1 / w where variable {face[shapes.argmin()]} vanishes; "
            f"{advice or 'put mass on the boundary into a lower face'}"
        )
    return shapes


def _nodes(
    face: Variables, log_density: LogDensity, given: Unknown, fineness: int, advice: str | None
) -> Nodes:
    if len(face) <= MOST_FOR_CUBATURE:
        grid = adaptive_nodes(log_density, len(face), fineness)
        if fineness == 1 or not given.envelope:
            return grid
        # An envelope knows where to look for a mode that the grid has missed.
        drawn = random_nodes(log_density, given.envelope)
        surplus = drawn.masses.sum() - grid.masses.sum()
        return drawn if surplus > drawn.error + grid.error + _TOLERANCE else grid
    if given.envelope:
        return random_nodes(log_density, given.envelope)
    base = _base(face, log_density, advice)
    nodes = random_nodes(log_density, Envelope.dirichlet(base))
    for _ in range(fineness):
        if nodes.masses.any():
            nodes = random_nodes(log_density, search.fitted_envelope(base, nodes))
    return nodes


def _checked_means(
    dim: int,
    moments: Mapping[Variables, Floats],
    nodes: Mapping[Variables, Nodes],
    tolerance: float,
    advice: str | None,
) -> Floats:
    means = np.zeros(dim)
    for face, moment in moments.items():
        means[list(face)] += moment.sum(axis=1)
    total = means.sum()
    if tolerance > _LARGEST_ERROR and abs(total - 1) <= tolerance:
        raise ValueError(
            f"the density is too uneven to check: its mass was found to be {total:.3g}, but only "
            f"to within {tolerance:.1g}; {advice or 'give each Face an envelope closer to it'}"
        )
    if advice and not abs(total - 1) <= tolerance:
        raise ValueError(
            f"this model's density is too uneven to check, or lies too near the boundary: the "
            f"search found {total:.7g} of its mass; {advice}"
        )
    if not abs(total - 1) <= tolerance:
        masses = ", ".join(f"{moment.sum():.7g} on {face}" for face, moment in moments.items())
        usual = (
            "a density integrates to its face's mass, with respect to all coordinates but one. If "
            "it does, avoid overflow and 1 - w near a pole, or give a very narrow mode an envelope"
        )
        raise ValueError(
            f"the total mass must be 1, but was found to be {total:.7g} to within {tolerance:.1g} "
            f"({masses}); {usual}"
        )
    # Against the total found, a mean is known far better than the total itself.
    errors = np.full(dim, _TOLERANCE)
    for face, each in nodes.items():
        own = np.full(dim, each.error / dim)
        own[list(face)] = each.tilt_errors(1 / dim)
        errors += own
    if np.any(np.abs(means - total / dim) > np.minimum(errors, 0.1 / dim)):
        raise ValueError(
            f"the mean of every variable must be 1/{dim} = {1 / dim:.7g}, but the means were found "
            f"to be [{', '.join(f'{mean:.7g}' for mean in means)}]; "
            f"{advice or 'otherwise the margins are not unit Fréchet'}"
        )
    return means


def _bounded(
    face: Variables, log_density: LogDensity, given: Unknown, nodes: Nodes, advice: str | None
) -> Piece:
    piece = Piece(
        face,
        float(nodes.masses.sum()),
        given.bound or np.inf,
        given.density,
        given.envelope,
        advice or "give its Face a higher bound, or an envelope with smaller parameters",
    )
    if not piece.mass:  # too light to be seen, but drawn all the same under its given bound
        return piece
    if given.envelope and given.bound:
        # Nearer to the boundary rounding needs more care, which the sampler takes.
        height, where = search.highest_ratio(log_density, given.envelope, nodes, 16)
        slack = 1e-8 + (1e-14 + 4e-16 * np.exp(-where.min())) * given.envelope.shapes.sum()
        if (excess := height - np.log(given.bound)) > slack:
            piece.complain(np.append(excess, where)[None])
        return piece
    envelopes = [given.envelope] if given.envelope else list(given.suggestions)
    if not envelopes:
        envelopes = [search.fitted_envelope(_base(face, log_density, advice), nodes)]
    # A pole may be worse along a curve than along the lines on which its power was read.
    for _ in range(1 if given.envelope else 4):
        found = [(*search.supremum(log_density, each, nodes), each) for each in envelopes]
        bound, where, envelope = min(found, key=lambda result: result[0])
        if bound < np.inf:
            return replace(piece, bound=given.inflation * bound, envelope=envelope)
        envelopes = [Envelope(each.weights, each.shapes / 2) for each in envelopes]
    raise ValueError(
        f"the density of face {face} has no bound under its envelope: their ratio is still growing "
        f"at {point_text(where)}; {advice or 'give its Face an envelope with smaller parameters'}"
    )
