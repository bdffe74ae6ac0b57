"""A certified bound at every point of a grid, kept in a folder from which a later run resumes."""

import itertools
import os
from contextlib import nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from symcap.algebra.errors import InputError, LimitError
from symcap.sdp.hierarchy.certify import Options
from symcap.verify.codes import witness
from symcap.verify.problem import MAX_COPIES
from symcap.verify.quantities import WITH_LEVELS

from ..bounds.compute import check_choice_of_map
from ..bounds.requests import check_time
from ..codes.compute import require_qubit
from ..io import plots
from ..io.csv_tables import csv_text
from ..io.files import PathLike, write_atomically
from ..reading.operands import PLAIN, Conventions, as_symmetry
from ..workers import cluster
from ..workers.pool import check_workers, run_tasks
from . import bands, jobs, rates
from .family import Family, as_stored, read_family
from .grid import MAX_POINTS, exact_text, read_copies, read_orders, read_parameter
from .jobs import Enclosure, Job
from .points import Point, Sweep, header_of, label_of, plot_of, table_of
from .resume import Run, Runner
from .store import TABLE, open_store, stored_channels


def sweep(
    quantity: str,
    n: Any,
    m: Any = None,
    *,
    over: Any = None,
    k: Any = 1,
    alpha: Any = 2,
    output: PathLike = "sweep",
    plot: str | None = "png",
    symmetry: Any = "auto",
    solver: str | None = None,
    tolerance: float = 1e-6,
    tune: bool = False,
    product: bool = False,
    time: float | None = None,
    conventions: Conventions = PLAIN,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Any:
    """Certify `quantity` for every value of a parameter, every k and every alpha.

    The folder `output` gets a table, a plot and a certificate for each point. Points that it holds already
    are verified and reused. A point that fails is reported in the result, and raises nothing.

    Args:
        quantity: "divergence", "classical-capacity", "two-way-capacity" or "quantum-capacity", which give a
            `Sweep`; "capacities", which gives a `CapacitySweep` with both ends of all four; or
            "coherent-information", which gives a `RateSweep` with the rate of a code on k copies.
        n, m: a channel in any form, a spelling that holds the parameter such as "gad:p,0.9", or a function
            from the parameter, a Fraction, to a channel. Only a divergence has `m`.
        over: "p=start:stop:step", "p=0.1,1/3" or {"p": values}; None to vary only k and alpha.
        k, alpha: one value or several, as an iterable or as text such as "1:6" and "3/2,2,best".
        time: for "capacities", the seconds that each point gets on its one core; 60 by default.
        plot: "png", "pdf", "svg" or None.
        workers: the number of local processes; by default one a core, as far as memory allows.
        scheduler: the address of a Dask scheduler, or a Dask client, to solve on a cluster.
    """
    _check_request(quantity, m, plot, tune, product)
    _check_effort(solver, tolerance)
    check_workers(workers)
    if not os.fspath(output) or "\0" in os.fspath(output):
        raise InputError("The name of the output folder is not valid.")
    is_bands, is_rates = quantity == bands.QUANTITY, quantity == rates.QUANTITY
    parameter, values = read_parameter(over)
    copies, orders = read_copies(k, witness.MAX_COPIES if is_rates else MAX_COPIES), read_orders(alpha)
    if len(values) * len(copies) * len(orders) > MAX_POINTS:
        raise LimitError(f"The sweep has more than the limit of {MAX_POINTS} points.")
    options = {
        "symmetry": as_symmetry(symmetry),
        "solver": solver,
        "tolerance": tolerance,
        "tune": tune,
        "product": product,
    }
    seconds = _seconds(quantity, time, copies, (orders, options["symmetry"], solver, tolerance))
    family = read_family([n] if m is None else [n, m], parameter, conventions)
    folder, image = Path(os.path.expanduser(output)), f"plot.{plot}" if plot and plots.can_plot() else None
    family, kept = as_stored(family, stored_channels(folder))
    channels = _channels(family, values, needs_qubit=is_rates)

    problem = {
        "quantity": quantity,
        "parameter": parameter,
        "tune": bool(tune),
        "channels": [{"label": side.label} | side.identity for side in family.sides],
    } | ({"product": True} if product else {})
    layouts = (
        [bands.header_of(parameter, has_key) for has_key in (True, False)]
        if is_bands
        else [rates.header_of(parameter) if is_rates else header_of(parameter)]
    )
    headers = [csv_text([columns]).strip() for columns in layouts]
    labels = tuple(side.label for side in family.sides)
    with (
        nullcontext() if scheduler is None else cluster.connect(scheduler) as client,
        open_store(folder, problem, headers, [TABLE, image] if image else [TABLE]) as store,
    ):
        if is_bands:
            outline = bands.CapacitySweep(quantity, labels, parameter, (), folder / TABLE)
            run: Run = bands.Bands(store, outline, {"time": seconds}, progress)
            for value in values:
                run.add(bands.CapacityPoint(value), channels[value], partial(bands.Job, seconds))
        elif is_rates:
            run = rates.Rates(
                store, rates.RateSweep(quantity, labels, parameter, (), folder / TABLE), {}, progress
            )
            for count, value in itertools.product(copies, values):
                run.add(rates.RatePoint(value, count), channels[value], partial(rates.Job, count))
        else:
            effort = {"solver": solver, "tolerance": float(tolerance)}
            run = _Levels(store, Sweep(quantity, labels, parameter, (), folder / TABLE), effort, progress)
            for count, order, value in itertools.product(copies, orders, values):
                job = partial(Job, quantity, k=count, alpha=order, options=options)
                run.add(Point(value, count, order, best=order is None), channels[value], job)
        run.warnings += kept
        locally: Runner = partial(run_tasks, workers=workers)
        tasks: Any = bands if is_bands else rates if is_rates else jobs
        run.reuse(locally, tasks.recheck)
        runner = locally if client is None else partial(cluster.run_on_cluster, client=client)
        run.solve(runner, tasks.solve)
        if plot and not image:
            run.warnings.append(plots.MISSING)
        result = run.result()
        return replace(result, plot=store.write(image, run.image(plot))) if plot and image else result


@dataclass
class _Levels(Run):
    """A sweep of one level of the hierarchy at each point."""

    def table(self) -> str:
        return table_of(self.result())

    def image(self, format: str) -> bytes:
        return plot_of(self.result(), format)

    def name(self, index: int) -> str:
        point = self.points[index]
        place = "" if point.value is None else f"{self.outline.parameter}={exact_text(point.value)}_"
        return f"{place}k={point.k}_alpha={'best' if point.best else point.alpha}".replace("/", "over")

    def label(self, index: int) -> str:
        return label_of(self.points[index], self.outline.parameter)

    def take_stored(self, index: int, found: Enclosure) -> bool:
        self._certify(index, found, reused=True)
        return found.width <= self.effort["tolerance"] or self.store.tried(self.name(index)) == self.effort

    def take_solved(self, index: int, found: tuple[Enclosure, str, tuple[str, ...]]) -> None:
        (enclosure, certificate, warnings), known = found, self.points[index]._enclosure
        self.warnings += [f"{self.label(index)}: {warning}" for warning in warnings]
        if enclosure.width > self.effort["tolerance"]:
            self.store.note_tried(self.name(index), self.effort)
        if known is None or enclosure.width < known.width:
            write_atomically(self.path(index), certificate)
            self._certify(index, enclosure, reused=False)

    def _certify(self, index: int, enclosure: Enclosure, reused: bool) -> None:
        is_wide = enclosure.width > self.effort["tolerance"]
        self.points[index] = replace(
            self.points[index],
            alpha=enclosure.alpha,
            status="certified",
            certificate=self.path(index),
            note=f"The enclosure is {enclosure.width:.1e} bits wide, above the tolerance." if is_wide else "",
            reused=reused,
            _enclosure=enclosure,
        )


def _check_request(quantity: str, m: Any, plot: str | None, tune: bool, product: bool) -> None:
    if quantity not in (known := (*WITH_LEVELS, bands.QUANTITY, rates.QUANTITY)):
        raise InputError(f"The quantity must be one of {', '.join(known)}.")
    if quantity == "divergence" and m is None:
        raise InputError("A divergence needs a second channel M.")
    if quantity != "divergence" and m is not None:
        raise InputError(f"The {quantity} bound takes one channel, not two.")
    check_choice_of_map(quantity, tune, product)
    if plot is not None and plot not in plots.FORMATS:
        raise InputError(f"The format of the plot must be one of {', '.join(plots.FORMATS)}.")


def _seconds(quantity: str, time: float | None, copies: list[int], level_options: tuple[Any, ...]) -> float:
    """The budget of a point. It and the options of a level exclude each other."""
    is_bands, is_plain = quantity == bands.QUANTITY, level_options == ([2], "auto", None, 1e-6)
    if quantity == rates.QUANTITY and not is_plain:
        raise InputError("A sweep of the coherent information has no alpha, symmetry, solver or tolerance.")
    if not is_bands and time is not None:
        raise InputError("Only a sweep of the capacities has a budget of time.")
    if is_bands and not (is_plain and copies == [1]):
        raise InputError(
            "A sweep of the capacities chooses k, alpha, the symmetry, the solver and the tolerance by itself; "
            "give it a time instead."
        )
    check_time(seconds := 60 if time is None else time)
    return float(seconds)


def _check_effort(solver: str | None, tolerance: float) -> None:
    """Refuse now what would otherwise fail at every point."""
    _ = Options(solver=solver, tolerance=tolerance).solver_name


def _channels(family: Family, values: list[Fraction | None], needs_qubit: bool) -> dict[Fraction | None, Any]:
    """At each value, the channels or the error. If there are only errors, the request itself is wrong."""
    found: dict[Fraction | None, Any] = {}
    for value in values:
        try:
            found[value] = family.at(value)
            if needs_qubit:
                require_qubit(*found[value])
        except InputError as error:
            found[value] = error
    if all(isinstance(entry, InputError) for entry in found.values()):
        raise found[values[0]]
    return found
