"""The one-copy algebras of a program: a closed system of *-algebras that holds the Choi matrices.

The conditional expectations onto such a system fix the data and commute with the program's maps, so an
optimum lies in its symmetric powers. Any closed system is sound, and a smaller one is faster.
"""

import random
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

import numpy as np

from ..errors import InputError, LimitError
from ..linear.cp_map import CPMap
from ..linear.linear_maps import trace_input, trace_output, transpose_output
from ..linear.matrices import Matrix
from ..numbers.work import work_limit
from ..powers.star_algebra import Component, StarAlgebra
from .closure import Arrow, Span, close, close_pattern
from .groups import Covariance, commutant
from .patience import GaveUp, searching
from .sparse_bases import adapt, make_real, minimal_projectors
from .splitting import Unsplit, decompose, orthogonal_columns

MAX_SEARCH_WORK = 20_000_000
"""Steps of exact arithmetic after which the automatic search settles for a larger algebra."""

Algebras = dict[str, StarAlgebra]


@dataclass(frozen=True)
class Symmetry:
    """Algebras named "joint" and "input", and for partial transposes also "transposed" and "output".

    `description` is a phrase for users. `notes` say where a larger algebra had to stand in, and why.
    """

    algebras: Algebras
    description: str
    notes: tuple[str, ...] = ()


@runtime_checkable
class Framed(Protocol):
    """A map that may know exact unitaries U and V such that (U (x) V)* J (U (x) V) is sparse and short."""

    @property
    def frame(self) -> tuple[Matrix, Matrix] | None: ...


@dataclass(frozen=True)
class _System:
    """What a system must satisfy. The algebras on X and Y come first: the others adapt to them."""

    sides: dict[str, int]
    arrows: tuple[Arrow, ...]
    chois: tuple[Matrix, ...]
    support: Matrix | None

    def unit(self, name: str) -> Matrix:
        if name == "joint" and self.support is not None:
            return self.support
        return Matrix.identity(self.sides[name])


def find_symmetry(
    maps: Sequence[CPMap],
    choice: str | Covariance,
    *,
    transposed: bool = False,
    support: Matrix | None = None,
) -> Symmetry:
    """The algebras for a program on these maps, which are N and possibly M.

    "joint" holds the Choi matrices, and tr_Y and its adjoint map between it and "input". With `transposed`,
    T_Y maps it onto "transposed", and tr_X and its adjoint map between it and "output". With `support`,
    a positive matrix on whose range all Choi matrices live, "joint" is a corner on that range.
    """
    system = _system(maps, transposed, support)
    if isinstance(choice, Covariance):
        for name, channel in zip("NM", maps, strict=False):
            choice.check(channel, name)
        actions = choice.actions()
        try:
            algebras = _assemble(system, lambda name, _: commutant(actions[name]))
        except LimitError as limit:
            return _search(system, [f"{limit} The symmetry was found automatically instead."])
        return _described(_with_real_phases(system, algebras, None), "the given group", [])
    if choice == "permutation":
        algebras = _assemble(system, lambda name, _: StarAlgebra.full(system.sides[name]))
        return _described(algebras, "permutations of the copies only", [])
    if choice == "auto":
        frame = next(
            (channel.frame for channel in maps if isinstance(channel, Framed) and channel.frame), None
        )
        return _search(system, []) if frame is None else _search_in_frame(system, *frame)
    raise InputError(f'The symmetry must be "auto", "permutation" or paired generators, not {choice!r}.')


def smallest_dimension(chois: Sequence[Matrix], input_dim: int, output_dim: int, ceiling: int) -> int:
    """The dimension of the smallest joint algebra for these Choi matrices, or `ceiling` if that is less."""
    marginal = trace_output(input_dim, output_dim)
    arrows = Arrow("joint", "input", marginal), Arrow("input", "joint", marginal.adjoint())
    units = {"input": Matrix.identity(input_dim), "joint": Matrix.identity(input_dim * output_dim)}
    spans = close(units, {"joint": chois}, arrows, {"input": input_dim**2, "joint": ceiling})
    return min(spans["joint"].dimension, ceiling)


def _system(maps: Sequence[CPMap], transposed: bool, support: Matrix | None) -> _System:
    if len({(channel.input_dim, channel.output_dim) for channel in maps}) != 1:
        raise InputError("A symmetry is shared by one or more maps, all between the same two spaces.")
    if transposed and support is not None:
        raise InputError("The partial transpose does not preserve a support, so the two cannot be combined.")
    dx, dy = maps[0].input_dim, maps[0].output_dim
    sides = {"input": dx, "joint": dx * dy}
    arrows = [Arrow("joint", "input", trace_output(dx, dy))]
    if transposed:
        sides = {"input": dx, "output": dy, "joint": dx * dy, "transposed": dx * dy}
        arrows += [
            Arrow("joint", "output", trace_input(dx, dy)),
            Arrow("joint", "transposed", transpose_output(dx, dy)),
        ]
    arrows += [Arrow(arrow.target, arrow.source, arrow.linear_map.adjoint()) for arrow in arrows]
    chois = tuple(channel.choi for channel in maps)
    return _System(sides, tuple(arrows), chois, None if support is None else _range_projector(support))


def _range_projector(matrix: Matrix) -> Matrix | None:
    """The projector on the range of a positive matrix, or None if that is the whole space."""
    if matrix.is_zero():
        raise InputError("The zero matrix has no support to restrict to.")
    array = matrix.to_numpy()
    if (np.abs(array) < 1e100).all():
        # Rounding moves an eigenvalue by far less than this, and elimination among many roots is dear.
        values = np.linalg.eigvalsh(array)
        if values[0] > 1e-10 * values[-1] > 1e-200:
            return None
    side, kernel = matrix.shape[0], matrix.kernel()
    if not kernel:
        return None
    if 2 * len(kernel) < side:
        return Matrix.identity(side) - _projector(Matrix.from_columns(kernel))
    return _projector(Matrix.from_columns(matrix.image()))


def _projector(columns: Matrix) -> Matrix:
    return columns @ (columns.adjoint() @ columns).inverse() @ columns.adjoint()


def _assemble(system: _System, build: Callable[[str, list[Matrix]], StarAlgebra]) -> Algebras:
    """Build each algebra, given the product projectors that lie in it, and adapt its basis to them."""
    algebras: Algebras = {}
    for name in system.sides:
        projectors = []
        if name in ("joint", "transposed"):
            dx = system.sides["input"]
            identity = Matrix.identity(system.sides[name] // dx)
            projectors = [p.kron(identity) for p in minimal_projectors(algebras["input"])]
            for p in minimal_projectors(algebras["output"]) if "output" in algebras else ():
                projectors.append(Matrix.identity(dx).kron(p if name == "joint" else p.transpose()))
        corner = system.support if name == "joint" else None
        algebras[name] = adapt(build(name, projectors), projectors, corner)
    return algebras


def _search(system: _System, notes: list[str]) -> Symmetry:
    """The smallest closed system that can be split exactly."""
    seeds = list(system.chois) if system.support is None else [*system.chois, system.support]
    partitions = close_pattern(system.sides, {"joint": seeds}, system.arrows)
    pattern = {name: _block_diagonal(parts, system.sides[name]) for name, parts in partitions.items()}
    spans: Mapping[str, Span] | None
    try:
        with searching(), work_limit(MAX_SEARCH_WORK):
            if _holds_all_diagonals(system, pattern):
                algebras, spans, enlarged = _assemble(system, lambda name, _: pattern[name]), None, False
            else:
                algebras, spans, enlarged = _smallest(system, pattern)
        if enlarged:
            notes.append(
                "Some eigenvalues cannot be written with square roots and roots of unity, so blocks that "
                "they would separate were kept together. This costs time but does not change the value."
            )
    except (LimitError, GaveUp) as limit:
        algebras, spans = _assemble(system, lambda name, _: pattern[name]), None
        notes.append(
            f"The search for symmetry stopped early. {limit} Only covariance under diagonal phases is used, "
            "which may cost time but does not change the value."
        )
    return _described(_with_real_phases(system, algebras, spans), "found automatically", notes)


def _search_in_frame(system: _System, u: Matrix, v: Matrix) -> Symmetry:
    """The search on the turned matrices. Every map of a system commutes with such a change of bases."""
    turns = {"input": u, "output": v, "joint": u.kron(v), "transposed": u.kron(v.conjugate())}
    joint, inverse = turns["joint"], turns["joint"].adjoint()
    chois = tuple(inverse @ choi @ joint for choi in system.chois)
    support = None if system.support is None else inverse @ system.support @ joint
    found = _search(replace(system, chois=chois, support=support), [])
    algebras = {
        name: StarAlgebra(tuple(replace(part, basis=turns[name] @ part.basis) for part in algebra.components))
        for name, algebra in found.algebras.items()
    }
    return replace(found, algebras=algebras)


def _block_diagonal(parts: Sequence[Sequence[int]], side: int) -> StarAlgebra:
    identity = Matrix.identity(side)
    return StarAlgebra(
        tuple(Component(len(part), 1, identity.submatrix(range(side), part)) for part in parts)
    )


def _holds_all_diagonals(system: _System, pattern: Algebras) -> bool:
    """Whether the marginals of J and J^2 generate the diagonal matrices on X and on Y.

    Every closed system then has those on X (x) Y too, so the pattern of zeros gives the smallest.
    """
    if "output" not in pattern or max(pattern["input"].multiplicities + pattern["output"].multiplicities) > 1:
        return False
    powers = [*system.chois, *(choi @ choi for choi in system.chois)]
    for arrow in system.arrows:
        if arrow.target in ("input", "output"):
            marginals, side = [arrow.linear_map(power) for power in powers], system.sides[arrow.target]
            if any(
                all(each[i, i] == each[j, j] for each in marginals) for i in range(side) for j in range(i)
            ):
                return False
    return True


def _smallest(system: _System, pattern: Algebras) -> tuple[Algebras, dict[str, Span], bool]:
    """Close and split. Where a cell cannot be split, put all matrices on it into the algebra and repeat."""
    units = {name: system.unit(name) for name in system.sides}
    ceilings = {name: algebra.dimension for name, algebra in pattern.items()}
    if system.support is not None:
        ranks = (block.trace().as_fraction() for block in pattern["joint"].blocks(system.support))
        ceilings["joint"] = sum(int(rank) ** 2 for rank in ranks)
    seeds: dict[str, list[Matrix]] = {"joint": list(system.chois)}

    def build(name: str, projectors: list[Matrix]) -> StarAlgebra:
        if spans[name].dimension >= ceilings[name]:
            return pattern[name]
        try:
            return decompose(spans[name], projectors)
        except Unsplit as failure:
            frame = orthogonal_columns(failure.cell)
            links = [frame.column(j) @ frame.column(0).adjoint() for j in range(frame.shape[1])]
            seeds.setdefault(name, []).extend([*links, *(link.adjoint() for link in links)])
            raise

    enlarged = False
    while True:
        spans = close(units, seeds, system.arrows, ceilings)
        try:
            algebras = _assemble(system, build)
        except Unsplit:
            enlarged = True
            continue
        is_pattern = all(spans[name].dimension >= ceiling for name, ceiling in ceilings.items())
        if not is_pattern and not _is_closed(system, algebras):
            raise LimitError("The entries hold too many unrelated roots to tell their relations.")
        return algebras, spans, enlarged


def _is_closed(system: _System, algebras: Algebras) -> bool:
    """Test exactly, on one random element for each map, what the modular search only suggested."""
    source = random.Random(0)

    def random_element(algebra: StarAlgebra) -> Matrix:
        return algebra.element(
            [
                Matrix([[source.getrandbits(24) for _ in range(size)] for _ in range(size)])
                for size in algebra.multiplicities
            ]
        )

    elements = {name: random_element(algebra) for name, algebra in algebras.items()}
    for arrow in system.arrows:
        unit = system.unit(arrow.target)
        if not algebras[arrow.target].contains(unit @ arrow.linear_map(elements[arrow.source]) @ unit):
            return False
    has_units = all(algebra.rank == system.unit(name).trace() for name, algebra in algebras.items())
    return has_units and all(map(algebras["joint"].contains, system.chois))


def _with_real_phases(system: _System, algebras: Algebras, spans: Mapping[str, Span] | None) -> Algebras:
    """The same algebras with phases that make all blocks real, if such phases exist.

    The generators of the smallest system are made from the Choi matrices by products and by the maps.
    So wherever those are real the generators are too, and making them real fixes the phases.
    """
    bases = [part.basis for algebra in algebras.values() for part in algebra.components]
    if all(matrix.is_real() for matrix in (*system.chois, *bases)):
        return algebras
    with suppress(LimitError, GaveUp), searching(), work_limit():
        if spans is None:
            units = {name: system.unit(name) for name in algebras}
            ceilings = {name: algebra.dimension for name, algebra in algebras.items()}
            spans = close(units, {"joint": system.chois}, system.arrows, ceilings)
        rephased = {}
        for name in sorted(algebras, key=lambda name: name != "joint"):
            witnesses = (generator() for generator in spans[name].generators)
            if (algebra := make_real(algebras[name], witnesses, len(system.chois))) is None:
                return algebras
            rephased[name] = algebra
        return {name: rephased[name] for name in algebras}
    return algebras


def _described(algebras: Algebras, origin: str, notes: Sequence[str]) -> Symmetry:
    sizes = ", ".join(map(str, algebras["joint"].multiplicities))
    return Symmetry(algebras, f"{origin}: one-copy blocks ({sizes})", tuple(notes))
