"""A program that turns MATLAB's -v7.3 format, on standard input, into -v7 on standard output.

It runs as a process of its own, because the HDF5 library may crash or hang at a damaged file. It follows no
link out of the file. Its arguments are the limits on the entries of an array, on all entries, and on nesting,
and whether only the stored entries of a sparse matrix count.
"""

import io
import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

REFUSED, PAST_LIMIT = 3, 4
NODE_COST = 128  # in entries


class _Stop(Exception):
    """An exit status and a message for the user."""


@dataclass
class _Walk:
    """MATLAB's values behind HDF5 objects, within a budget of entries."""

    root: Any
    max_entries: int
    entries_left: int
    max_depth: int
    keeps_sparse: int

    def spend(self, count: int) -> None:
        self.entries_left -= max(count, 1)
        if self.entries_left < 0:
            raise _Stop(PAST_LIMIT, "the file holds more entries than the limit")

    def member(self, group: Any, name: str) -> Any:
        import h5py

        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise _Stop(REFUSED, "the file holds a link, which MATLAB does not write and is not followed")
        return group[name]

    def array(self, dataset: Any) -> np.ndarray:
        """The entries, with the axes in MATLAB's order."""
        if dataset.external or dataset.is_virtual:
            raise _Stop(REFUSED, "the file refers to data in other files, which are not read")
        self.spend(math.prod(dataset.shape))
        if dataset.dtype.itemsize > 16 or math.prod(dataset.chunks or ()) > 2**22:
            raise ValueError("an array has an impossible layout")
        array = np.asarray(dataset[()]).T
        return array["real"] + 1j * array["imag"] if array.dtype.names else array

    def fields(self, group: Any, depth: int) -> dict[str, Any]:
        names = [name for name in group if not name.startswith("#")]
        return {name: self.value(self.member(group, name), depth + 1) for name in names}

    def too_large(self) -> Any:
        """An empty matrix past the limit, which the reader passes over like the value that it stands for."""
        from scipy.sparse import csc_array

        return csc_array((self.max_entries + 1, 1))

    def value(self, node: Any, depth: int) -> Any:
        from scipy.io.matlab import MatlabObject

        self.spend(NODE_COST)
        if depth > self.max_depth:
            return self.too_large()
        kind = np.asarray(node.attrs.get("MATLAB_class", "double")).astype(str).item()
        if kind == "function_handle" or "MATLAB_object_decode" in node.attrs:
            return MatlabObject(np.zeros((1, 1), dtype=[("unread", object)]), kind)
        if "MATLAB_sparse" in node.attrs:
            return self.sparse(node)
        if not hasattr(node, "shape"):
            return self.fields(node, depth)
        if node.attrs.get("MATLAB_empty"):
            return np.zeros((0, 0))
        size = math.prod(node.shape)
        if (
            size > self.max_entries
            or 2 * size * (NODE_COST if node.dtype.hasobject else 1) > self.entries_left
        ):
            return self.too_large()
        array = self.array(node)
        if kind == "char":
            return "".join(map(chr, array.ravel().tolist()))
        if not array.dtype.hasobject:
            return array
        cells = np.empty(array.shape, dtype=object)
        for index in np.ndindex(array.shape):
            cells[index] = self.value(self.root[array[index]], depth + 1)
        return cells

    def sparse(self, group: Any) -> Any:
        from scipy.sparse import csc_array

        starts, height = (
            self.array(self.member(group, "jc")).astype(np.int64),
            int(group.attrs["MATLAB_sparse"]),
        )
        shape = height, len(starts) - 1
        if (size := max(shape) if self.keeps_sparse else math.prod(shape)) > self.max_entries:
            return self.too_large()
        self.spend(size)
        if "data" not in group:
            return csc_array(shape)
        rows, data = (self.array(self.member(group, name))[: starts[-1]] for name in ("ir", "data"))
        columns = np.searchsorted(starts, np.arange(len(rows)), side="right") - 1
        return csc_array((data.astype(complex), (rows.astype(np.int64), columns)), shape=shape)


def main() -> int:
    import h5py
    from scipy.io import savemat

    try:
        with h5py.File(io.BytesIO(sys.stdin.buffer.read()), "r") as root:
            variables = _Walk(root, *map(int, sys.argv[1:])).fields(root, 0)
    except _Stop as stop:
        print(stop.args[1], file=sys.stderr)
        return int(stop.args[0])
    converted = io.BytesIO()
    savemat(converted, variables, long_field_names=True)
    sys.stdout.buffer.write(converted.getvalue())
    return 0


if __name__ == "__main__":
    sys.exit(main())
