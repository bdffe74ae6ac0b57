"""Terms, their steps and their spaces as JSON."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.powers.star_algebra import MAX_AMBIENT_DIMENSION
from symcap.verify.programs.statements.statement import Home, Numbers, Term
from symcap.verify.programs.statements.steps import (
    Apply,
    Beside,
    Copies,
    Mix,
    OnFactor,
    Pair,
    Part,
    Pick,
    Power,
    Product,
    Read,
    Spread,
    Tensor,
    Times,
    Trace,
    Write,
    keeps_hermitian,
)

from ..spaces.space import Site


@dataclass
class TermWriter:
    """Names the spaces as it meets them."""

    sites: dict[Site, str] = field(default_factory=dict)

    def spaces(self) -> dict[str, Any]:
        return {name: _stored_space(site) for site, name in self.sites.items()}

    def home(self, home: Home) -> Any:
        if isinstance(home, Numbers):
            return [home.count, home.side]
        assert isinstance(home, Site)
        if any(
            algebra.one_copy.ambient_dimension > MAX_AMBIENT_DIMENSION for algebra in home.algebras.values()
        ):
            raise LimitError(
                f"This program needs the exact blocks of its group, which a certificate holds on at most "
                f"{MAX_AMBIENT_DIMENSION} dimensions. One on a single copy needs none if its data are rational and "
                "it has no coefficients, blocks, partial traces or geometric means."
            )
        return self.sites.setdefault(home, f"S{len(self.sites) + 1}")

    def terms(self, terms: Iterable[Term]) -> list[dict[str, Any]]:
        """Each stands for its Hermitian part, which the real part of a coefficient often gives."""
        terms = (
            replace(t, coefficient=t.coefficient.real) if all(map(keeps_hermitian, t.steps)) else t
            for t in terms
        )
        return [
            {
                "coefficient": str(term.coefficient),
                "of": term.operand,
                "steps": list(map(self.step, term.steps)),
            }
            for term in terms
            if term.coefficient
        ]

    def step(self, step: Any) -> dict[str, Any]:
        space = {"space": self.home(step.target)}
        if isinstance(step, OnFactor) and len(step.target.factors) > 2:
            space["factor"] = step.factor // 2
        match step:
            case Apply():
                return step.action.to_json() | space
            case Spread():
                return step.element.to_json() | space
            case Tensor():
                constant = {
                    "steps": list(map(self.step, step.steps)),
                    "constant": self.home(step.steps[-1].target),
                }
                return {"step": "with_factors", **constant, "factor": step.factor // 2} | space
            case Trace():
                return {"step": "without_factor", "factor": step.factor // 2} | space
            case Power():
                return {
                    "step": step.kind,
                    "dimensions": [*step.dimensions],
                    "subsystems": [*step.subsystems],
                } | space
            case Times(matrix=None):
                return {"step": "universal_state"} | space
            case Times(matrix=matrix) if matrix is not None:
                return {"step": "tensor_power", "matrix": matrix.to_json()} | space
            case Pair():
                return {"step": "inner", "steps": list(map(self.step, step.steps))}
            case Product():
                kind = "left_product" if step.is_left else "right_product"
                return {"step": kind, "steps": list(map(self.step, step.steps))}
            case Copies():
                return {"step": "copies"} | space
            case Beside():
                return {"step": "beside", "moves": [[*place, str(c)] for *place, c in step.moves]} | space
            case Write():
                return {"step": "from_coefficients", "orbits": list(map(list, step.orbits))} | space
            case Read():
                return {"step": "coefficients", "orbits": list(map(list, step.orbits))}
            case Pick():
                return {"step": "block", "label": list(map(list, step.label))}
            case Mix():
                return {
                    "step": "matrix",
                    "entries": [[i, j, str(value)] for i, j, value in step.entries],
                } | space
            case Part():
                return {"step": "imag" if step.imaginary else "real"}
        raise InputError(
            "certify() cannot state the `.value` of a variable exactly, as a solver found it in floats. Use it "
            "only in `like`."
        )


def _stored_space(site: Site) -> dict[str, Any]:
    pairs = [
        own.to_json() | plain.to_json()
        for plain, own in zip(site.factors[::2], site.factors[1::2], strict=True)
    ]
    return pairs[0] if len(pairs) == 1 else {"factors": pairs}
