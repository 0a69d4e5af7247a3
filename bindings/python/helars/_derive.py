"""Pfaffian systems."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from . import _native
from ._family import FamilyLike, listed, source_of


@dataclass(frozen=True)
class PfaffianSystem:
    """The equations dQ/dx = P_x Q, where Q holds the operators of `basis` applied to A.

    For several responses, `basis` names the moments that Q holds, and there is no Groebner basis.
    """

    parameters: list[str]
    constants: list[str]
    rank: int
    groebner_basis: list[str]
    basis: list[str]
    matrices: dict[str, list[list[str]]]
    """For each parameter the rows of P, in Python's syntax."""
    singular_locus: list[str]
    values: dict[str, str]
    """The numbers that some of the constants stand for."""

    def to_sympy(self) -> dict[Any, Any]:
        """A sympy.Matrix for each parameter's symbol."""
        import sympy

        names = [*self.parameters, *self.constants]

        # A name such as `gamma` or `lambda` would mean something else to SymPy's parser.
        def parse(text: str) -> Any:
            safe = re.sub(r"[^\W\d]\w*", lambda name: f"_{names.index(name[0])}", text)
            return sympy.sympify(safe, {f"_{i}": sympy.Symbol(name) for i, name in enumerate(names)})

        return {
            sympy.Symbol(name): sympy.Matrix([[parse(entry) for entry in row] for row in rows])
            for name, rows in self.matrices.items()
        }


def derive(
    family: FamilyLike | None = None,
    *,
    operators: Sequence[str] | None = None,
    parameters: Sequence[object] | None = None,
    constants: Sequence[object] | None = None,
    order: str = "grevlex",
    basis: Sequence[str] | None = None,
    time_limit: float = 60,
) -> PfaffianSystem:
    """The Pfaffian system of a family, or of `operators` in `parameters` and symbolic `constants`.

    `order` is grevlex, grlex or lex, `basis` replaces the standard monomials, and after
    `time_limit` seconds it raises AccuracyError.
    """
    if (family is None) == (operators is None):
        raise _native.InputError("give either a family or `operators`")
    ideal = {"parameters": parameters, "constants": constants, "operators": operators}
    source = (
        _native.define({"name": "the ideal", **{key: listed(own) for key, own in ideal.items()}})
        if family is None
        else source_of(family)
    )
    options = {"order": order, "basis": listed(basis), "time_limit": time_limit}
    result = _native.derive({"family": source, **options})
    system = json.loads(result["system"])
    return PfaffianSystem(
        parameters=system["parameters"],
        constants=system.get("constants", []),
        rank=system["rank"],
        groebner_basis=system.get("groebner_basis", []),
        basis=system.get("basis_operators") or system["moments"],
        matrices={
            name: [[entry.replace("^", "**") for entry in row] for row in rows]
            for name, rows in system["matrices"].items()
        },
        singular_locus=[factor.replace("^", "**") for factor in system["singular_locus"]],
        values=result["values"],
    )
