"""A checker of format 2 in floats, written from docs/theory/many-copies.md, must find the verifier's two ends."""

import base64
import json
from functools import cache, reduce
from itertools import combinations_with_replacement, permutations, product
from math import comb, factorial, prod

import numpy as np
import pytest
import scipy.linalg
from references import DATA

import symcap
from symcap.algebra import Matrix
from symcap.algebra.powers import symmetric_power
from symcap.verify.hierarchy import prove


def numbers(rows):
    return Matrix(rows).to_numpy()


def array(text, rows):
    kind, _, data = text.partition(":")
    entries = np.frombuffer(base64.b64decode(data), kind).astype(complex)
    return entries.reshape(rows, len(entries) // rows)


def partitions(boxes, rows):
    found = (c[::-1] for c in combinations_with_replacement(range(boxes + 1), rows) if sum(c) == boxes)
    return [tuple(filter(None, shape)) for shape in found]


@cache
def tableaux(shape, m):
    fillings = product(*(combinations_with_replacement(range(m), length) for length in shape))
    found = [
        t
        for t in fillings
        if all(a < b for up, down in zip(t, t[1:], strict=False) for a, b in zip(up, down, strict=False))
    ]
    return sorted(
        found, key=lambda t: [sum(x < top for x in row) for top in range(m - 1, 0, -1) for row in t]
    )[::-1]


def lowered(tensor, j, i):
    unit = np.outer(*np.eye(len(tensor))[[j, i]])
    return sum(np.moveaxis(np.tensordot(unit, tensor, (1, at)), 0, at) for at in range(tensor.ndim))


@cache
def basis(shape, m):
    first, vectors = np.ones(()), []
    for height in (sum(length > column for length in shape) for column in range(shape[0])):
        wedge = np.zeros((m,) * height)
        for order in permutations(range(height)):
            wedge[order] = np.linalg.det(np.eye(height)[list(order)])
        first = np.multiply.outer(first, wedge)
    for tableau in tableaux(shape, m):
        vector = first
        for i, row in reversed(list(enumerate(tableau))):
            for j in (letter for letter in row if letter > i):
                vector = lowered(vector, j, i)
        vectors.append(vector.ravel())
    q, r = np.linalg.qr(np.array(vectors).T)
    return q * np.sign(r.diagonal())


def irrep(shape, x):
    if not shape:
        return np.eye(1)
    if len(shape) == len(x):
        return np.linalg.det(x) ** shape[-1] * irrep(tuple(a - shape[-1] for a in shape if a > shape[-1]), x)
    if len(x) == 2:
        (n,), roots = shape, np.sqrt([comb(shape[0], j) for j in range(shape[0] + 1)])
        columns = [reduce(np.convolve, [x[:, 0]] * (n - j) + [x[:, 1]] * j) for j in range(n + 1)]
        return np.array(columns).T * roots / roots[:, None]
    return basis(shape, len(x)).T @ reduce(np.kron, [x] * sum(shape)) @ basis(shape, len(x))


def block(label, one_copy):
    return reduce(np.kron, map(irrep, label, one_copy))


def standard_tableaux(shape):
    cells = [(i, j) for i, length in enumerate(shape) for j in range(length)]
    return factorial(len(cells)) // prod(shape[i] - j + sum(a > j for a in shape[i + 1 :]) for i, j in cells)


class Algebra:
    def __init__(self, stored, k):
        self.k, self.vectors = k, []
        for part in stored["components"]:
            columns = numbers(part["basis"])
            self.vectors.append(
                (columns / np.linalg.norm(columns, axis=0)).reshape(len(columns), part["multiplicity"], -1)
            )
        sizes = [v.shape[1] for v in self.vectors]
        counts = (c for c in product(range(k + 1), repeat=len(sizes)) if sum(c) == k)
        found = [label for c in counts for label in product(*map(partitions, c, sizes))]
        self.labels = sorted(found, key=lambda label: (list(map(sum, label)), label))[::-1]

    def one_copy(self, x):
        return [v[:, :, 0].conj().T @ x @ v[:, :, 0] for v in self.vectors]

    def member(self, blocks):
        return sum(
            np.einsum("xas,ab,ybs->xy", v, x, v.conj()) for v, x in zip(self.vectors, blocks, strict=True)
        )

    def power(self, x):
        one_copy = self.one_copy(x)
        return {label: block(label, one_copy) for label in self.labels}

    def repeats(self, label):
        pairs = zip(label, self.vectors, strict=True)
        return factorial(self.k) * prod(
            v.shape[2] ** sum(p) * standard_tableaux(p) / factorial(sum(p)) for p, v in pairs
        )


def flat(blocks):
    return np.concatenate([each.ravel() for each in blocks.values()])


def shaped(entries, like):
    pieces = np.split(entries, np.cumsum([each.size for each in like.values()]))
    return {label: piece.reshape(like[label].shape) for label, piece in zip(like, pieces, strict=False)}


def root(n):
    """The columns of U, padded to a square, and their number."""
    factor, rank = np.zeros_like(n), 0
    for at in range(len(n)):
        if (rest := n - factor @ factor.conj().T)[at, at].real > 1e-12:
            factor[:, rank], rank = rest[:, at] / np.sqrt(rest[at, at].real), rank + 1
    return factor, rank


def partial_trace(joint, inputs, trace):
    """The matrix on flattened blocks: by types if there are any, and else from the powers of random members."""
    if all(v.shape[1] == 1 for v in inputs.vectors):
        projectors = [
            inputs.member(np.eye(len(inputs.vectors))[x][:, None, None]) for x in range(len(inputs.vectors))
        ]
        shares = [
            np.array(
                [[np.trace(p @ trace(np.outer(u, u.conj()))).real for p in projectors] for u in v[:, :, 0].T]
            )
            for v in joint.vectors
        ]
        if all(np.allclose(share, share.round()) for share in shares):
            columns = []
            for label in joint.labels:
                choices = (tableaux(p, len(share)) for p, share in zip(label, shares, strict=True))
                types = [
                    sum(s[x] for t, s in zip(ts, shares, strict=True) for row in t for x in row).round()
                    for ts in product(*choices)
                ]
                rows = (
                    (types == np.array(list(map(sum, mu)))).all(axis=1)
                    * joint.repeats(label)
                    / inputs.repeats(mu)
                    for mu in inputs.labels
                )
                columns.append([np.diag(row).ravel() for row in rows])
            return np.hstack(columns)
    random, size = (
        np.random.default_rng(0),
        len(flat(joint.power(joint.member([np.eye(v.shape[1]) for v in joint.vectors])))),
    )
    members = [
        joint.member([random.normal(size=(v.shape[1],) * 2) for v in joint.vectors]) for _ in range(2 * size)
    ]
    before, after = [flat(joint.power(x)) for x in members], [flat(inputs.power(trace(x))) for x in members]
    return np.linalg.lstsq(np.array(before), np.array(after), rcond=None)[0].T


def ends(certificate):
    problem = certificate["problem"]
    k, alpha = problem["k"], numbers([[problem["alpha"]]]).real.item()
    joint, inputs = (Algebra(certificate["symmetry"][name], k) for name in ("joint", "input"))
    n, m = (joint.one_copy(numbers(problem[name]["choi"])) for name in ("channel", "reference"))
    dx, dy, s = problem["channel"]["input_dim"], problem["channel"]["output_dim"], 1 / alpha
    trace = partial_trace(joint, inputs, lambda x: np.einsum("iaja->ij", x.reshape(dx, dy, dx, dy)))
    ratios = [float(ratio) for ratio in certificate["rest"] or [0] * len(n)]
    feasible = joint.power(
        joint.member([ratio ** (alpha - 1) * x for ratio, x in zip(ratios, n, strict=True)])
    )

    state = array(certificate["state"], 1)[0]
    factors = shaped(state / np.linalg.norm(state), inputs.power(np.eye(dx)))
    rho = {mu: f @ f.conj().T / inputs.repeats(mu) for mu, f in factors.items()}
    prices = shaped(flat({mu: inputs.repeats(mu) * rho[mu] for mu in rho}) @ trace.conj(), feasible)
    roots, ranks = zip(*map(root, n), strict=True)
    least = 0
    for key, stored in certificate["blocks"].items():
        label = tuple(tuple(map(int, filter(None, part.split(",")))) for part in key.split("|"))
        used = (
            [max(map(max, t), default=-1) < r for t in tableaux(p, len(x))]
            for p, r, x in zip(label, ranks, n, strict=True)
        )
        u = block(label, roots)[:, list(map(all, product(*used)))]
        scale, v = 2 ** array(stored["scale"], len(u)).real, array(stored["factor"], len(u))
        a = scale * (np.eye(len(u)) + v @ v.conj().T) * scale.T
        # Floats hold the square root of the range of M, but not that range itself.
        whitening = np.linalg.inv(np.linalg.cholesky(a))
        left, sizes, _ = np.linalg.svd(whitening @ block(label, map(np.linalg.cholesky, m)))
        q, frame = sizes**2, whitening.conj().T @ left
        u = frame.conj().T @ u
        feasible[label] = a * np.linalg.norm(u * q[:, None] ** ((s - 1) / 2), 2) ** (2 * alpha)
        if (w := array(stored["multiplier"], u.shape[1])).size:
            outer = u @ w @ w.conj().T @ u.conj().T
            f = (outer.diagonal().real * q ** (s - 1)).sum()
            equal = np.isclose(q[:, None], q, rtol=1e-8, atol=0)
            slopes = np.where(equal, s * q ** (s - 1), (q[:, None] ** s - q**s) / (q[:, None] - q + equal))
            steepness = scipy.linalg.eigvalsh(frame @ (outer * slopes) @ frame.conj().T, prices[label])[-1]
            least += s * f / steepness * (f / np.linalg.norm(w) ** 2) ** alpha
    most = max(np.linalg.eigvalsh(x)[-1] for x in shaped(trace @ flat(feasible), rho).values())
    return np.log2([least, most]) / ((alpha - 1) * k)


def assert_agrees(certificate):
    proof = prove(certificate)
    assert ends(certificate) == pytest.approx([float(proof.lower), float(proof.upper)], abs=1e-6)


def frozen(name):
    return json.loads((DATA / "certificates" / f"format2_{name}.json").read_text())


@pytest.mark.parametrize("name", ["divergence", "complex", "two_way", "product"])
def test_the_frozen_certificates(name):
    assert_agrees(frozen(name))


def test_blocks_of_size_three_with_a_singular_channel():
    rho = [["1/4", "I/4", 0], ["-I/4", "1/2", "1/4"], [0, "1/4", "1/4"]]
    sigma = [["1/2", "1/10", 0], ["1/10", "1/3", "1/7"], [0, "1/7", "1/6"]]
    assert_agrees(
        symcap.sharp_state_divergence(rho, sigma, 4, "3/2", solver="fixed-point", tolerance=1e-2).certificate
    )


def test_an_input_algebra_that_is_not_commutative():
    options = {"symmetry": "permutation", "solver": "fixed-point", "tolerance": 1e-2}
    assert_agrees(symcap.sharp_divergence("ad:0.3", "gad:0.6,0.9", 2, "3/2", **options).certificate)


@pytest.mark.parametrize("shape, m", [((2, 1), 3), ((3, 1), 3), ((2, 1, 1), 4), ((2, 2), 4)])
def test_the_basis_has_the_signs_of_gelfand_and_tsetlin(shape, m):
    for i in range(m - 1):
        assert irrep(shape, np.eye(m) + np.outer(*np.eye(m)[[i + 1, i]])).min() > -1e-12


def test_the_order_of_the_example():
    spelled = ["/".join("".join(map(str, row)) for row in t) for t in tableaux((2, 1), 3)]
    assert ", ".join(spelled) in " ".join(
        (DATA.parents[1] / "docs/theory/many-copies.md").read_text().split()
    )


def test_no_table_is_read_where_none_is_proved(monkeypatch):
    def refuse(partition, _):
        raise AssertionError(f"the table of {partition} was read")

    certificate = symcap.sharp_divergence(
        "ad:0.3", "gad:0.6,0.9", 12, solver="fixed-point", tolerance=0.05
    ).certificate
    assert certificate["rest"] is not None
    monkeypatch.setattr(symmetric_power, "_evaluate_irrep", refuse)
    assert prove(certificate).upper.is_finite()
