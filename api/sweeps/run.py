"""A certified bound at every point of a grid, kept in a folder from which a later run resumes."""

import itertools
import os
from contextlib import nullcontext
from dataclasses import fields, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from symcap.algebra.errors import InputError, LimitError

from ..io import plots
from ..io.csv_tables import csv_text
from ..io.files import PathLike
from ..reading.operands import PLAIN, Conventions
from ..workers import cluster
from ..workers.pool import check_workers, run_tasks
from .family import Family, as_stored, read_family
from .grid import MAX_POINTS, read_copies, read_orders, read_parameter
from .plan import Plan, plan_type
from .points import CapacitySweep, RateSweep, Sweep, header_of
from .resume import Run, Runner
from .store import TABLE, open_store, stored_channels

_RESULTS = {"capacities": CapacitySweep, "coherent-information": RateSweep}
_WORDS = {"time": "budget of time", "tune": "map M to tune", "product": "product M"}


def sweep(
    quantity: str,
    n: Any,
    m: Any = None,
    *more: Any,
    over: Any = None,
    k: Any = 1,
    alpha: Any = None,
    output: PathLike = "sweep",
    plot: str | None = "png",
    symmetry: Any = "auto",
    solver: str | None = None,
    tolerance: float | None = None,
    tune: bool = False,
    product: bool = False,
    time: float | None = None,
    conventions: Conventions = PLAIN,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
    log: bool = False,
    **own: Any,
) -> Any:
    """Certify `quantity` for every value of a parameter, every k and every alpha.

    The folder `output` gets a table, a plot and a certificate for each point. Points that it holds already
    are verified and reused. A point that fails is reported in the result, and raises nothing.

    Args:
        quantity: the name of a command that certifies bounds, such as "capacities", "regularized",
            "coherent-information" or "two-way-capacity". After "interpolate" comes the quantity that it is to
            bound, and then the channels: `sweep("interpolate", "two-way-capacity", "ad:p", ...)`.
        n: a channel in any form, a spelling that holds the parameter such as "gad:p,0.9", or a function
            from the parameter, a Fraction, to a channel.
        m: for a divergence alone, the second channel, likewise.
        over: "p=start:stop:step", "p=0.1,1/3" or {"p": values}; None to vary only k and alpha.
        k: one number of copies or several, as an iterable or as text such as "1:6".
        alpha: the orders, likewise, as in "3/2,2,best".
            The order is 2 by default for a level, and 1 for "regularized" and "interpolate".
        tolerance: the width to aim for: 1e-6 by default for a level, and as in `interpolate` for that.
        time: for a command that has a budget, the seconds that each point gets on its one core.
        plot: "png", "pdf", "svg" or None. The result's `figure` draws a plot for a paper.
        log: whether the plot has a logarithmic axis for the bounds.
        workers: the number of local processes; by default one a core, as far as memory allows.
        scheduler: the address of a Dask scheduler, or a Dask client, to solve on a cluster.
        own: further options of the command, by the names that its function gives them.
    """
    options = {"k": k, "alpha": alpha, "symmetry": symmetry, "solver": solver, "tolerance": tolerance}
    options |= {"tune": tune, "product": product, "time": time, **own}
    plan, given = _read_request(quantity, [n, *(side for side in (m, *more) if side is not None)], options)
    if plot is not None and plot not in plots.FORMATS:
        raise InputError(f"The format of the plot must be one of {', '.join(plots.FORMATS)}.")
    check_workers(workers)
    if not os.fspath(output) or "\0" in os.fspath(output):
        raise InputError("The name of the output folder is not valid.")
    parameter, values = read_parameter(over)
    points = list(itertools.islice(plan.points(values), MAX_POINTS + 1))
    if len(points) > MAX_POINTS:
        raise LimitError(f"The sweep has more than the limit of {MAX_POINTS} points.")
    folder, image = Path(os.path.expanduser(output)), f"plot.{plot}" if plot and plots.can_plot() else None
    family, warnings = as_stored(read_family(plan, given, parameter, conventions), stored_channels(folder))
    operands = _operands(family, values)

    sides = [{"label": side.label} | side.identity for side in family.sides]
    problem = {
        "quantity": quantity,
        "parameter": parameter,
        "tune": False,
        "channels": sides,
    } | plan.problem()
    headers = [csv_text([header_of(parameter, columns)]).strip() for columns in plan.layouts()]
    labels = tuple(side.label for side in family.sides)
    outline = _RESULTS.get(quantity, Sweep)(quantity, labels, parameter, (), folder / TABLE, _request=plan)
    with (
        nullcontext() if scheduler is None else cluster.connect(scheduler) as client,
        open_store(folder, problem, headers, [TABLE, image] if image else [TABLE]) as store,
    ):
        run = Run(plan, store, outline, progress, warnings)
        for point in points:
            run.add(point, operands[point.value])
        locally: Runner = partial(run_tasks, workers=workers)
        run.reuse(locally)
        run.solve(locally if client is None else partial(cluster.run_on_cluster, client=client))
        if plot and not image:
            run.warnings.append(plots.MISSING)
        result = run.result()
        if plot and image:
            chart: dict[str, Any] = {"log": log} | result._chart()
            return replace(result, plot=store.write(image, plots.draw(**chart, format=plot)))
        return result


def _read_request(quantity: str, given: list[Any], options: dict[str, Any]) -> tuple[Plan, list[Any]]:
    """The plan with its options, and what stands for its operands."""
    kind = plan_type(quantity)
    leading, given = kind.split(given)
    known = [field.name for field in fields(kind)[1:] if field.name not in leading]
    options = {name: value for name, value in options.items() if value is not None}
    for name, value in options.items():
        if name not in known and not _asks_nothing(name, value):
            raise InputError(
                f"A sweep of '{quantity}' has no {_WORDS.get(name, name)}; its own options are: {', '.join(known)}."
            )
    plan = kind(quantity, **leading, **{name: options[name] for name in known if name in options})
    if len(given) != len(names := plan.operand_names()):
        if len(given) == 1:
            raise InputError("A divergence needs a second channel M.")
        inputs = f"{len(given)} inputs" if given else "nothing"
        raise InputError(f"This sweep of '{quantity}' takes {' and '.join(names)}, but was given {inputs}.")
    return plan, given


def _asks_nothing(name: str, value: Any) -> bool:
    """Whether an option has the value that a level takes by default, which every sweep lets pass."""
    if name == "k":
        return read_copies(value) == [1]
    if name == "alpha":
        return read_orders(value) == [2]
    default = {"symmetry": "auto", "tolerance": 1e-6, "tune": False, "product": False}.get(name)
    return isinstance(value, str | int | float) and value == default


def _operands(family: Family, values: list[Fraction | None]) -> dict[Fraction | None, Any]:
    """At each value, the operands or the error. If there are only errors, the request itself is wrong."""
    found: dict[Fraction | None, Any] = {}
    for value in values:
        try:
            found[value] = family.at(value)
        except InputError as error:
            found[value] = error
    if all(isinstance(entry, InputError) for entry in found.values()):
        raise found[values[0]]
    return found
