"""From arrays and data frames to the library's columns."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_array

from ._family import Array
from ._native import InputError


@dataclass(frozen=True)
class Columns:
    names: list[str]
    rows: Sequence[object]
    blocks: list[dict[str, Any]]
    """Views of the user's own memory, wherever that holds doubles."""

    def name_of(self, column: str | int, argument: str) -> str:
        """A column may be given by its number."""
        if not isinstance(column, numbers.Integral):
            return str(column)
        if not 0 <= int(column) < len(self.names):
            last = len(self.names) - 1
            raise InputError(f"`{argument}` has the column {column}, and X has 0 to {last}")
        return self.names[int(column)]

    def names_of(self, columns: Sequence[str | int] | str | int | None, argument: str) -> list[str]:
        if isinstance(columns, (str, int, np.integer)):
            columns = [columns]
        return [] if columns is None else [self.name_of(column, argument) for column in columns]


def has_names(X: Any) -> bool:
    return isinstance(X, pd.DataFrame) and all(isinstance(label, str) for label in X.columns)


def is_categorical(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    return not pd.api.types.is_numeric_dtype(column) and any(isinstance(x, str) for x in column)


def readable(values: Array) -> Array:
    is_forward = all(step >= 0 and step % values.itemsize == 0 for step in values.strides)
    return values if is_forward and values.flags.aligned else values.copy()


def read_columns(X: Any, names: list[str] | None = None) -> Columns:
    """`names` are those of a fit, which new rows must match in number."""
    if not isinstance(X, pd.DataFrame) or 0 in X.shape:
        X = check_array(X, dtype=np.float64, input_name="X")
    if names is None:
        names = list(X.columns) if has_names(X) else [f"x{j}" for j in range(X.shape[1])]
    if X.shape[1] != len(names):
        raise InputError(f"X has {X.shape[1]} features, but the fit had {len(names)} features")
    if isinstance(X, pd.DataFrame):
        blocks = [block_of(name, column) for name, (_, column) in zip(names, X.items())]
        return Columns(names, X.index, blocks)
    return Columns(names, range(len(X)), [{"names": names, "values": readable(X)}])


def block_of(name: str, column: pd.Series) -> dict[str, Any]:
    block: dict[str, Any] = {"names": name}
    if is_categorical(column):
        # Text has its levels in sorted order. Categories keep their own.
        categories = pd.Categorical(column).remove_unused_categories()
        block["levels"] = [str(level) for level in categories.categories]
        values = np.where(categories.codes < 0, np.nan, categories.codes)
    elif column.dtype.kind in "mMc":
        raise InputError(f"the column '{name}' has the type {column.dtype}; give it as real numbers")
    elif column.dtype == np.float64:
        values = column.to_numpy()
    else:
        values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    if not np.isfinite(values).all():
        row = column.index[np.argmin(np.isfinite(values))]
        raise InputError(f"the column '{name}' is NaN or infinite in row {row}; impute or drop it")
    return {**block, "values": readable(values)}


def per_row(values: Any, count: int, argument: str) -> Array | None:
    """A number for each row, from one for each or one for all."""
    if values is None:
        return None
    if isinstance(values, numbers.Real):
        return np.full(count, values, dtype=np.float64)
    array = check_array(values, dtype=np.float64, ensure_2d=False, input_name=argument)
    if array.shape != (count,):
        raise InputError(f"`{argument}` has the shape {array.shape}, and X has {count} rows")
    return readable(array)


def responses_of(y: Any, count: int | None = None) -> tuple[Array, list[str]]:
    """A matrix of several responses, and their names."""
    matrix = check_array(y, dtype=np.float64, input_name="y")
    if count is not None and len(matrix) != count:
        raise InputError(f"`y` has the shape {matrix.shape}, and X has {count} rows")
    names = list(y.columns) if has_names(y) else [f"y{i}" for i in range(matrix.shape[1])]
    return readable(matrix), names


def has_several_columns(y: Any) -> bool:
    shape = y.shape if hasattr(y, "shape") else np.asarray(y).shape
    return len(shape) == 2 and shape[1] > 1
