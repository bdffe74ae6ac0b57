"""From a family to its proof: knots that lose little, and at each a value of the gauge with its witnesses."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from symcap.verify.interpolation.gauges import Gauge

from ..conic.packing import adjoint
from .cones import coordinates, hermitian
from .grid import Family, real_form
from .nodes import least_witnesses
from .setting import Setting

_LEAST_KNOTS = 6
_ENTRIES_AT_ONCE = 20_000_000


def write_family(
    setting: Setting, family: Family, loss: float, most: Sequence[int], caution: float = 1
) -> dict[str, Any]:
    """The stored family. Its check loses about `loss` nats, unless an edge would need more than `most` knots.

    `caution` multiplies the margins that cover rounding.
    """
    window = family.window
    stored = {
        "theta": str(window.theta),
        "period": window.period,
        "powers": window.powers.tolist(),
        "coefficients": [_write(matrix) for matrix in setting.stored(family.coefficients)],
    }
    if setting.is_dual:
        stored["centre"] = _write(setting.stored(family.centre[None])[0])
    if setting.pieces:
        stored["pieces"] = [
            [[_write(column) for column in part.T] for part in piece] for piece in setting.pieces
        ]
    return stored | {"edges": [_knots(setting, family, side, loss, most[side], caution) for side in (0, 1)]}


def _knots(setting: Setting, family: Family, side: int, loss: float, most: int, caution: float) -> list[Any]:
    def at(t: np.ndarray) -> list[Any]:
        values, witnesses = _gauge_at(setting, family, side, t, loss, caution)
        return list(
            map(list, zip(t.tolist(), values.tolist(), *(map(_short, w) for w in witnesses), strict=True))
        )

    if not len(family.window.powers):
        half, (_, *rest) = family.window.period / 2, at(np.zeros(1))[0]
        return [[place, *rest] for place in (-half, 0, half)[setting.is_real :]]
    places, size = _places(setting, family, side, loss / 2, most), len(setting.left) ** 2 * 16
    if setting.checked[side].witnesses:
        size += (setting.programs[side].unknowns + setting.programs[side].squares) ** 2
    batches = np.array_split(places, min(len(places), 1 + len(places) * size // _ENTRIES_AT_ONCE))
    return [knot for batch in batches for knot in at(batch)]


def _places(setting: Setting, family: Family, side: int, loss: float, most: int) -> np.ndarray:
    """A piece of length h loses about e(t) h³, so the best knots have a density in proportion to e^(1/3)."""
    window, views = family.window, setting.views[side].reshape(len(family.centre), -1)
    fine, signs = window.half_line(side, 400), (1,) if setting.is_real else (-1, 1)
    t, density, gram = (fine[1:] + fine[:-1]) / 2, window.density(side, fine), views @ adjoint(views)
    totals = []
    for sign in signs:
        v = np.tensordot(family.at(side, sign * fine), setting.views[side], 1)
        singular = np.linalg.svd(v, compute_uv=False)
        root = np.maximum(singular.sum(axis=1) if setting.is_dual else singular[:, 0], 1e-100)
        second = family.second_derivative(side, sign * t)
        bend = np.sqrt(
            setting.checked[side].gauge.ceiling * abs((second @ gram * second.conj()).sum(axis=1)) / 12
        )
        slope = abs(np.diff(np.log(root))) / np.diff(fine) + 1e-8  # the margins have a slope too
        moment = slope * abs(np.diff(density)) / np.diff(fine) / 4
        errors = density[1:] * bend / np.maximum(root[1:], root[0] / 100) + moment
        totals.append(np.append(0, np.cumsum(np.cbrt(errors + 1e-6 * loss) * np.diff(fine))))
    whole = sum(total[-1] for total in totals)
    count = min(np.sqrt(2 / len(signs) * whole**3 / loss), most)
    halves = [
        sign
        * np.interp(np.linspace(0, total[-1], _LEAST_KNOTS + int(count * total[-1] / whole)), total, fine)
        for sign, total in zip(signs, totals, strict=True)
    ]
    return np.unique([float(f"{place:.6g}") + 0.0 for place in np.concatenate(halves)])


def _gauge_at(
    setting: Setting, family: Family, side: int, t: np.ndarray, loss: float, caution: float
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Values of the gauge from above, and the coordinates of their witnesses."""
    edge, entries = setting.checked[side], family.at(side, t)
    v = edge.view(
        setting.dilation - setting.stored(setting.centre[setting.free][None]) + setting.stored(entries)
    )
    left, singular, _ = np.linalg.svd(v, full_matrices=False)
    size = np.maximum(singular[:, 0], 1e-30)
    # Near θ the values must be sharp, as their weight is about 1/θ. There the waves are small, and so is rounding.
    margin = caution * (1e-14 + 1e-9 * np.minimum(np.hypot(t, family.window.offset(side)), 1))
    if setting.is_dual:
        h = (left * singular[:, None]) @ adjoint(left) + (size * margin ** (2 / 3) / 10)[
            :, None, None
        ] * np.eye(v.shape[1])
        return h.trace(axis1=1, axis2=2).real ** 2 * (1 + margin), [coordinates(h)]
    if not edge.witnesses:
        terms = abs(family.centre) + abs(family.window.waves(side, t)) @ abs(family.coefficients)
        cancelled = np.linalg.norm(np.tensordot(terms, abs(setting.views[side]), 1), axis=(1, 2))
        return (size + caution * 2e-15 * cancelled) ** 2 * (1 + margin), []
    if edge.closed_form:
        witnesses = [np.array(part) for part in zip(*map(edge.closed_form, v @ adjoint(v)), strict=True)]
    else:
        program = setting.programs[side]
        _, *found = program.unpacked(least_witnesses(program, real_form(entries), max(loss / 10, 1e-8)))
        witnesses = [
            part.turn @ matrix @ adjoint(part.turn)
            for part, matrix in zip(edge.witnesses, found, strict=True)
        ]
    if edge.gauge.is_bordered:
        return _bordered(edge.gauge, v, witnesses[0], witnesses[1], caution * 1e-8)
    first, *others, _ = edge.gauge.conditions(0, *witnesses)
    least = np.min([np.linalg.eigvalsh(matrix)[:, 0] for matrix in (first - v @ adjoint(v), *others)], axis=0)
    lift = (np.maximum(-least, 0) + caution * 1e-8 * size**2)[:, None, None]
    unit = 10.0 ** (10 + len(v[0]) // 8 - np.floor(np.log10(size**2)))[:, None]
    flat = [
        np.round(coordinates(matrix + part.margin * lift * np.eye(len(part.mask))) * unit) / unit
        for part, matrix in zip(edge.witnesses, witnesses, strict=True)
    ]
    last = edge.gauge.conditions(0, *map(hermitian, flat, edge.gauge.sides))[-1]
    return -np.linalg.eigvalsh(last)[:, 0] * (1 + margin), flat


def _bordered(
    gauge: Gauge, v: np.ndarray, w: np.ndarray, tau: np.ndarray, margin: float
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Strict witnesses for the dual of the Rains gauge: τ is mended, and W is raised to just above V τ⁻¹ V*."""
    lift = margin + np.maximum(-np.linalg.eigvalsh(tau)[:, :1, None], 0)
    tau = tau + lift * np.eye(tau.shape[1])
    tau = np.round(coordinates(tau / tau.trace(axis1=1, axis2=2)[:, None, None] * (1 - margin)), 11)
    least = v @ np.linalg.solve(hermitian(tau, v.shape[2]), adjoint(v)) * (1 + margin)
    size = np.maximum(least.trace(axis1=1, axis2=2).real, 1e-60)[:, None]
    lift = np.maximum(np.linalg.eigvalsh(least - w)[:, -1:], 0) + margin * size
    unit = 10.0 ** (10 + len(v[0]) // 8 - np.floor(np.log10(size)))
    flat = np.round(coordinates(w + lift[:, None] * np.eye(w.shape[1])) * unit) / unit
    last = gauge.conditions(0, *map(hermitian, (flat, tau), gauge.sides))[-1]
    return abs(np.linalg.eigvalsh(last)).max(axis=1) * (1 + margin), [flat, tau]


def _write(matrix: np.ndarray) -> dict[str, list[float]]:
    stored = {"real": _short(matrix.real)}
    return stored | {"imag": _short(matrix.imag)} if matrix.imag.any() else stored


def _short(numbers: np.ndarray) -> list[float]:
    return [number or 0 for number in numbers.ravel().tolist()]
