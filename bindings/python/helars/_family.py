"""Families, and their distributions."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._calls import warn

Array: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Moments:
    """log A, with a bound on its error, and the moments of the statistics."""

    log_normalizer: float
    mean: Array
    covariance: Array
    error_estimate: float


def plain(value: object) -> object:
    """A part of a definition, with any expression, such as SymPy's, as text."""
    if value is None or isinstance(value, (str, bool)):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(member) for key, member in value.items()}
    if isinstance(value, (list, tuple, np.ndarray)):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value
    text = str(value).replace("**", "^")
    return {"oo": "inf", "-oo": "-inf"}.get(text, text)


def listed(value: Sequence[object] | None) -> object:
    return [value] if isinstance(value, str) else plain(value)


class Family:
    """The density base(y) exp(x1 T1(y) + ... + xk Tk(y)) / A(x).

    Give only a name that `families()` lists or the path of a family file, or give the keys of such
    a file. The base is 1 unless there are operators, and the parameters are named a, b and so on.

    >>> halphen = Family("halphen", support=(0, np.inf), statistics=["y", "1/y"])

    The methods take the natural parameters x along the last axis of `parameters`, and broadcast.
    Several responses lie along the last axis of `y`; `dimension` says how many a built-in family has.
    """

    def __init__(
        self,
        name: str | os.PathLike[str] = "custom",
        *,
        support: Sequence[object] | None = None,
        statistics: Sequence[object] | None = None,
        base: object = None,
        parameters: Sequence[object] | None = None,
        domain: Sequence[object] | None = None,
        discrete: bool = False,
        constants: Mapping[str, object] | None = None,
        operators: Sequence[str] | None = None,
        start: Mapping[str, object] | None = None,
        variable: str | None = None,
        variables: Sequence[object] | None = None,
        linked: int | None = None,
        dimension: int | None = None,
    ) -> None:
        source: Mapping[str, object] = {**source_of(name), "dimension": dimension}
        if statistics is not None or operators is not None:
            count = 1 if isinstance(statistics, str) else len(statistics or [])
            keys = {
                **source_of(name),
                "variable": variable,
                "variables": listed(variables),
                "linked": linked,
                "support": plain(support),
                "discrete": discrete,
                "statistics": listed(statistics),
                "parameters": listed(parameters or list(ascii_lowercase[:count])),
                "constants": plain(constants),
                "domain": listed(domain),
                "base": "1" if base is None and operators is None else plain(base),
                "operators": listed(operators),
                "start": plain(start),
            }
            source = _native.define(keys)
        traits = _native.family({"family": source})
        warn(traits["warnings"])
        self.name = traits["name"]
        self.definition = traits["definition"]
        self.statistics = tuple(traits["statistics"])
        self.support = (float(traits["support"][0]), float(traits["support"][1]))
        self.discrete = traits["discrete"]
        self.dimension = traits["dimension"]
        self._is_vector = traits["vector"]

    def __repr__(self) -> str:
        several = f", dimension={self.dimension}" if self.dimension > 1 else ""
        return f"Family({self.name!r}{several})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and source_of(self) == source_of(other)

    def __hash__(self) -> int:
        return hash((self.name, self.definition))

    def moments(self, parameters: ArrayLike, tolerance: float = 1e-8) -> Moments:
        """log A and the moments of the statistics at one point."""
        point = np.array(parameters, dtype=float, ndmin=1)
        arguments = {"family": source_of(self), "parameters": point, "tolerance": tolerance}
        return Moments(**_native.moments(arguments))

    def logpdf(self, y: ArrayLike, parameters: ArrayLike) -> Array:
        """The logarithm of the density, or for a discrete family of the probability."""
        return self._read("log-density", y, parameters)

    def pdf(self, y: ArrayLike, parameters: ArrayLike) -> Array:
        """The density, or for a discrete family the probability."""
        return np.exp(self.logpdf(y, parameters))

    def cdf(self, y: ArrayLike, parameters: ArrayLike) -> Array:
        """The probability of at most y."""
        return self._read("cdf", y, parameters)

    def ppf(self, probability: ArrayLike, parameters: ArrayLike) -> Array:
        """The least y whose cdf is at least this probability."""
        return self._read("quantile", probability, parameters)

    def mean(self, parameters: ArrayLike) -> Array:
        """The mean of the response."""
        return self._read("mean", 0, parameters)

    def var(self, parameters: ArrayLike) -> Array:
        """The variance of the response."""
        return self._read("variance", 0, parameters)

    def rvs(
        self,
        parameters: ArrayLike,
        size: int | tuple[int, ...] | None = None,
        random_state: int | np.random.Generator | None = None,
    ) -> Array:
        """Random responses, by default one for each point."""
        shape = self._points(parameters).shape[:-1] if size is None else size
        generator = np.random.default_rng(random_state)
        if self._is_vector:
            return self._read_vector("draw", shape, 0, parameters, int(generator.integers(2**31)))
        return self.ppf(generator.random(shape), parameters)

    def _points(self, parameters: ArrayLike) -> Array:
        points = np.array(parameters, dtype=float, ndmin=1)
        is_bare = len(self.statistics) == 1 and not self._is_vector and points.shape[-1] != 1
        return points[..., np.newaxis] if is_bare else points

    def _read_vector(
        self, wanted: str, shape: int | tuple[int, ...], y: ArrayLike, parameters: ArrayLike, seed: int
    ) -> Array:
        points = self._points(parameters)
        shape = np.broadcast_shapes(shape, points.shape[:-1])
        if points.ndim > 1:
            points = np.broadcast_to(points, (*shape, points.shape[-1]))
        responses = np.broadcast_to(np.asarray(y, dtype=float), (*shape, self.dimension))
        arguments = {
            "family": source_of(self),
            "wanted": wanted,
            "x": responses.reshape(-1, self.dimension).copy(),
            "parameters": points.reshape(-1, points.shape[-1]).copy(),
            "seed": seed,
        }
        values = _native.vector_distribution(arguments)["values"]
        result: Array = values.reshape(shape if values.shape[1] == 1 else (*shape, -1))[()]
        return result

    def _read(self, wanted: str, x: ArrayLike, parameters: ArrayLike) -> Array:
        if self._is_vector and wanted not in ("cdf", "quantile"):
            y = np.asarray(x) if self.dimension > 1 else np.asarray(x)[..., np.newaxis]
            return self._read_vector(wanted, y.shape[:-1], y, parameters, 1)
        points = self._points(parameters)
        shape = np.broadcast_shapes(np.shape(x), points.shape[:-1])
        count = points.shape[-1]
        arguments = {
            "family": source_of(self),
            "wanted": wanted,
            "x": np.broadcast_to(np.asarray(x, dtype=float), shape).flatten(),
            "parameters": np.broadcast_to(points, (*shape, count)).reshape(-1, count),
        }
        values: Array = _native.distribution(arguments)["values"].reshape(shape)[()]
        return values


FamilyLike: TypeAlias = str | os.PathLike[str] | Family


def source_of(family: FamilyLike) -> dict[str, Any]:
    """A family as the compiled module takes it."""
    if isinstance(family, Family):
        return {"name": family.name, "definition": family.definition, "dimension": family.dimension}
    if not isinstance(family, (str, os.PathLike)):
        raise _native.InputError(f"`family` must be a name, a path or a Family, not {family!r}")
    return {"name": os.fspath(family)}


def for_responses(family: FamilyLike, count: int) -> Family:
    """A built-in family is made for so many responses."""
    if isinstance(family, Family) and (family.definition or family.dimension == count):
        return family
    return Family(family.name if isinstance(family, Family) else family, dimension=count)


def families() -> pd.DataFrame:
    """The built-in families."""
    return pd.DataFrame(_native.families({})).set_index("name")
