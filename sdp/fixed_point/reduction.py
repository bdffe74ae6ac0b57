"""A problem as stacks of float blocks, ready for the iteration."""

import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from symcap.algebra.linear import balls
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.powers.blocks import Label
from symcap.algebra.powers.symmetric_power import SymmetricPower
from symcap.verify.cores import in_batches, map_on_cores
from symcap.verify.document import MAX_STEPS
from symcap.verify.many_copies.one_copy import OneCopy
from symcap.verify.many_copies.partial_trace import block_traces

from ..conic.packing import Array
from .blocks import Block, FloatTrace, build_blocks, first_precision
from .selection import Selection
from .stacks import Stack


@dataclass(frozen=True)
class Reduced:
    """`labels` and `traces` go with the stacks. `inputs` index the input blocks of each size among all entries."""

    data: OneCopy
    selection: Selection
    labels: list[list[Label]]
    traces: list[list[FloatTrace]]
    stacks: list[Stack]
    inputs: list[Array]
    precision: int

    def bits(self, logarithm: float) -> float:
        """The level at which ‖tr_Y A‖ has this natural logarithm."""
        return logarithm / (math.log(2) * float((self.data.problem.alpha - 1) * self.data.problem.k))


def reduce_problem(
    data: OneCopy, selection: Selection, cores: int = 1, report: Callable[[float], None] = lambda _: None
) -> Reduced:
    """`report` is told the fraction of the work that is done."""
    k = data.problem.k
    joint, inputs = SymmetricPower(data.joint, k, selection.labels), SymmetricPower.of(data.inputs, k)
    with workprec(128 if data.letters else 128 + 4 * k), work_limit(MAX_STEPS):
        of_block = block_traces(data.trace, data.letters, joint, inputs)
        identity = inputs.flatten({label: balls.identity(size) for label, size in inputs.sizes.items()})
        traces = {
            label: FloatTrace.of(of_block(label), identity, size) for label, size in joint.sizes.items()
        }
    blocks = _build(data, traces, cores, report)
    shapes = defaultdict(list)
    for label, block in blocks.items():
        shapes[block.root.shape].append(label)
    labels = [shapes[shape] for shape in sorted(shapes, reverse=True)]
    sizes = defaultdict(list)
    for label, size in inputs.sizes.items():
        sizes[size].append(inputs.offsets[label] + np.arange(size**2).reshape(size, size))
    grouped = [[traces[label] for label in group] for group in labels]
    stacks = [
        Stack.of([blocks[label] for label in group], parts, inputs.dimension, data.letters is not None)
        for group, parts in zip(labels, grouped, strict=True)
    ]
    precision = max(block.precision for block in blocks.values())
    return Reduced(data, selection, labels, grouped, stacks, list(map(np.array, sizes.values())), precision)


def rebuilt(reduced: Reduced, data: OneCopy) -> Reduced:
    """The same blocks, in the same coordinates, for a nearby M."""
    groups = list(zip(reduced.labels, reduced.traces, strict=True))
    blocks = _build(
        data,
        {label: trace for group in groups for label, trace in zip(*group, strict=True)},
        1,
        lambda _: None,
    )
    stacks = [
        Stack.of([blocks[label] for label in labels], traces, old.trace.shape[0], old.is_diagonal)
        for (labels, traces), old in zip(groups, reduced.stacks, strict=True)
    ]
    return replace(reduced, data=data, stacks=stacks)


def _build(
    data: OneCopy, traces: dict[Label, FloatTrace], cores: int, report: Callable[[float], None]
) -> dict[Label, Block]:
    wanted = [(label, trace.scale) for label, trace in traces.items()]
    sizes, precision = [len(scale) for _, scale in wanted], first_precision(data)
    tasks = [(data, precision, batch) for batch in in_batches(wanted, sizes)]
    blocks: list[Block] = []
    done = np.cumsum(np.array(sizes, dtype=float) ** 3)
    with closing(map_on_cores(build_blocks, tasks, cores)) as results:
        for batch in results:
            blocks += batch
            report(done[len(blocks) - 1] / done[-1])
    return dict(zip(traces, blocks, strict=True))
