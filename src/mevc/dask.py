"""Samples as lazy Dask arrays, for runs beyond one machine. This needs ``mevc[dask]``."""

import contextlib
import copy
import inspect
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike

from . import _checks
from ._chunks import Layout
from ._extras import require
from ._remote import Call, Source, replay, take_key
from ._sampling import Request
from ._types import Seed, Size

if TYPE_CHECKING:
    from dask.array import Array

__all__ = ["sample"]

_dask = require("dask", "dask")
_array = require("dask.array", "dask")
_cloudpickle = require("cloudpickle", "dask")

_EAGER_OPTIONS = {
    "out": "choose dtype, and write the result with its store or to_zarr method",
    "progress": "use dask.diagnostics.ProgressBar, or distributed.progress on a cluster",
    "return_info": "ask model.sample about a few rows",
}


def sample(
    model: Any,
    size: Size = None,
    *,
    chunks: Any = "auto",
    rng: Seed = None,
    dtype: DTypeLike = np.float64,
    threads: int | None = None,
    start: int = 0,
    **options: Any,
) -> "Array":
    """A lazy array that equals ``model.sample(size, rng=rng, ...)``, bit for bit.

    The arguments are checked and the seed is taken now. Each chunk is drawn when it is needed, and
    is the same however often and in whichever process that happens, given like processors and
    builds.

    Parameters
    ----------
    model : Model
        Or a distribution of `mevc.rare` or `mevc.roots`. For other rows than ``sample`` gives,
        pass the method itself, such as ``model.sample_pareto``.
    size : int or tuple of int, optional
        The result has shape ``size + (dim,)``, or ``size + grid.shape``.
    chunks : int, str, tuple or dict
        An int is a length along each axis of ``size``, and leaves rows whole; so does a number of
        bytes, such as ``"50 MB"``. A tuple or dict goes by axis, as in Dask, and may cut the rows
        too. ``"auto"`` gives a few megabytes, and for a huge ``size`` up to Dask's
        ``array.chunk-size``.
    rng : optional
        Anything `numpy.random.default_rng` takes. A Generator moves on as under ``model.sample``.
    dtype : {float64, float32}
        The arithmetic is double either way.
    threads : int, optional
        For each chunk. The default is one, as Dask already runs a chunk on each core.
    start : int
        The index of the first row, to extend a run with the same seed.
    **options
        Other keywords of the sampler, such as ``method``, ``margins`` and ``site_weights``, but not
        ``out``, ``progress`` or ``return_info``.

    Returns
    -------
    dask.array.Array

    Raises
    ------
    TypeError
        If Dask's current scheduler uses other processes, and cloudpickle cannot pickle the model
        or an option. It can pickle lambdas and local functions.

    Examples
    --------
    >>> import mevc.dask
    >>> model = mevc.Logistic(3, 0.5)
    >>> z = mevc.dask.sample(model, 1000, chunks=300, rng=1)
    >>> z.chunks
    ((300, 300, 300, 100), (3,))
    >>> np.array_equal(z.compute(), model.sample(1000, rng=1))
    True
    """
    model, verb = _model_and_verb(model)
    options = _lazy_options(options)
    dtype = _float_type(dtype)
    request = Request((), size, rng, 1 if threads is None else threads, None, start, False)
    _checks.integer("start plus the number of rows", request.start + request.rows, 0)
    row_shape = _row_shape(model, verb, options, dtype)
    layout = Layout(request.size, row_shape, dtype.itemsize, _block_rows(model, verb, options))
    automatic = layout.automatic(_bytes("array.chunk-size", _dask.config.get("array.chunk-size")))
    if isinstance(chunks, str) and chunks != "auto":
        chunks = layout.within(_bytes("chunks", chunks))
    wanted = layout.cut(chunks, automatic)
    # Other chunks are cut from runs of whole rows, so that no row is drawn more than once.
    drawn = wanted if layout.are_runs(wanted) else layout.cut("auto", automatic)
    call = Call(model, verb, options, _cloudpickle.dumps)
    if _leaves_this_process():
        call.check_can_travel()

    key = take_key(request.rng)  # last, so that a refused call leaves a Generator as it was
    source = Source(call, key, request.start, request.threads, layout.size, layout.shape, dtype)
    token = _dask.base.tokenize(call.token(), key, source.start, source.threads, dtype, drawn)
    rows = _array.from_array(
        source,
        drawn,
        name=f"mevc-{verb}-{token}",
        getitem=Source.read,
        meta=np.empty((0,) * source.ndim, dtype),
    )
    return rows if drawn is wanted else rows.rechunk(wanted)


def _model_and_verb(model: Any) -> tuple[Any, str]:
    owner, verb = (model.__self__, model.__name__) if inspect.ismethod(model) else (model, "sample")
    if isinstance(owner, type) or not (verb.startswith("sample") and hasattr(owner, verb)):
        raise TypeError(
            "model must be a model such as mevc.Logistic(3, 0.5), or one of its sampling methods, "
            f"got {_checks.brief(model)}"
        )
    return owner, verb


def _lazy_options(options: dict[str, Any]) -> dict[str, Any]:
    for name, advice in _EAGER_OPTIONS.items():
        value = options.get(name)
        if value is not None and value is not False:
            raise TypeError(f"{name} is not for a lazy array, got {_checks.brief(value)}; {advice}")
    if isinstance(options.get("indices"), Iterator):  # every chunk reads them again
        options = options | {"indices": list(options["indices"])}
    return {name: _snapshot(options[name]) for name in sorted(options.keys() - _EAGER_OPTIONS)}


def _snapshot(value: Any) -> Any:
    """A copy, since the caller may change an array before the rows are drawn."""
    if callable(value):
        return value
    # A SciPy distribution holds NumPy's global generator, whose state must not name our tasks.
    stand_in = {id(np.random.mtrand._rand): np.random.RandomState(0)}
    try:
        return copy.deepcopy(value, stand_in)
    except Exception:  # what cannot be pickled cannot be copied, but serves in this process
        return value


def _float_type(dtype: Any) -> np.dtype[Any]:
    with contextlib.suppress(TypeError, ValueError):
        if np.dtype(dtype) in (np.float64, np.float32):
            return np.dtype(dtype)
    raise TypeError(f"dtype must be float64 or float32, got {_checks.brief(dtype)}")


def _bytes(name: str, value: Any) -> int:
    with contextlib.suppress(ValueError, OverflowError):
        if value and (count := _dask.utils.parse_bytes(value)) > 0:
            return count
    raise ValueError(f"{name} must be 'auto' or a size such as '50 MB', got {value!r}")


def _row_shape(model: Any, verb: str, options: dict[str, Any], dtype: Any) -> tuple[int, ...]:
    """Ask for no rows, which has the sampler check its own keywords."""
    draw, rng = getattr(model, verb), replay((1, 2))
    untouched = copy.deepcopy(rng)
    rows = draw(0, rng=rng, start=0, threads=1, out=None, **options)
    take_key(untouched)
    if take_key(rng) != take_key(untouched):
        raise TypeError(
            "model must hand rng to one of mevc's samplers, once, or its rows cannot be drawn in "
            f"chunks; got {_checks.brief(model)}"
        )
    if dtype != rows.dtype:  # which some keywords rule out
        draw(0, rng=untouched, start=0, threads=1, out=rows.astype(dtype), **options)
    return rows.shape[1:]


def _block_rows(model: Any, verb: str, options: dict[str, Any]) -> int | None:
    """The length of the sampler's blocks. A chunk that starts inside one redraws its head."""
    if verb != "sample":
        return None
    samplers = getattr(model, "_samplers", None) or {"": getattr(model, "_sampler", None)}
    sampler = samplers.get(options.get("method"), next(iter(samplers.values())))
    return getattr(sampler, "block_rows", None)


def _leaves_this_process() -> bool:
    """Whether the scheduler that Dask would use now is known to pickle its tasks."""
    try:
        get = _dask.base.get_scheduler()
    except RuntimeError:  # an asynchronous client, or one that is named but not yet started
        return True
    return getattr(get, "__module__", "").startswith(("distributed.", "dask.multiprocessing"))
