"""Check the families in a certificate, without symcap:  python records/check.py FILE

It follows docs/reference/formats/interpolation.md. It exits 0 only if the families prove the claim of a file of
`symcap interpolate` or `symcap regularized`, or that on the Rains bound in a file of `symcap entanglement`. Ranks are
found exactly. All else runs in balls, where a comparison is true only if it holds for all their points."""

import json
import re
import sys
from collections.abc import Callable
from functools import reduce
from itertools import pairwise, product
from math import gcd, isqrt
from typing import Any

from flint import acb, acb_mat, arb, ctx, fmpq, fmpz

DIVERGENCE, TWO_WAY, KEY, CLASSICAL = QUANTITIES = (
    "divergence",
    "two-way-capacity",
    "secret-key-capacity",
    "classical-capacity",
)
# For each family on a state: its gauge on edge 1, the side that it bounds, and the quantities.
OF_STATES = {
    "rains": (TWO_WAY, "upper", "distillable rains"),
    "key": (KEY, "upper", "distillable key rains"),
    "dual": ("rains-dual", "lower", "rains cost"),
}
TERM = r"([+-])(?=[0-9sI])([0-9]*)(?:\*?\bsqrt\(([0-9]+)\))?(?:\*?\b(I))?(?:/([1-9][0-9]*))?"
Exact = dict[int, fmpq]  # {s: q} is the sum of q √s, with √s = i √|s| for s < 0. No q is 0.
OTHER_PROOFS = "; if it rests on another kind of proof, only `symcap verify` can check it"
REPEATED, work = "an object repeats a key", [0]  # work counts the steps taken on this file


def require(condition: object, reason: str, result: Any = None) -> Any:
    if not condition:
        raise ValueError(reason)
    return result


def spend(steps: int) -> None:
    work[0] += require(work[0] + steps <= 2 * 10**9, "the file asks for too much work", steps)


def fields(x: Any, keys: str) -> list[Any]:
    require(type(x) is dict and set(x) == set(keys.split()), f"expected an object with the keys: {keys}")
    return [x[key] for key in keys.split()]


def listed(x: Any, low: int, high: int, name: str) -> list[Any]:
    return require(type(x) is list and low <= len(x) <= high, f"{name} must list {low} to {high} items", x)


def integer(x: Any, low: int, high: int, name: str) -> int:
    return require(type(x) is int and low <= x <= high, f"{name} must be an integer from {low} to {high}", x)


def rational(x: Any, name: str) -> fmpq:
    form = r"(-?[0-9]+)(?:/([1-9][0-9]*)|(?:\.([0-9]+))?(?:[eE]([+-]?[0-9]{1,3}))?)"
    require(type(x) is str and len(x) <= 4000 and re.fullmatch(form, x), f"{name} must be a number, as text")
    whole, under, digits, power = re.findall(form, x)[0]
    return fmpq(int(whole + digits), int(under or 1)) * fmpq(10) ** (int(power or 0) - len(digits))


def doubles(values: Any, count: int, name: str) -> list[arb]:
    good = all(type(x) in (int, float) and abs(x) < 2**1023 for x in listed(values, count, count, name))
    return [arb(float(x)) for x in require(good, f"{name} must hold finite numbers", values)]


def matrix(value: Any, rows: int, columns: int) -> acb_mat:
    spend(1000 * rows * columns)
    parts = fields({"imag": [0] * (rows * columns)} | value if type(value) is dict else value, "real imag")
    return acb_mat(rows, columns, list(map(acb, *(doubles(p, rows * columns, "a matrix") for p in parts))))


def times(x: Exact, y: Exact, plus: Exact | None = None) -> Exact:
    """x y + plus, by √s √t = g √(s t / g²), where g is the gcd, negated if s and t are both negative."""
    words = sum(q.height_bits() + s.bit_length() for z in (x, y) for s, q in z.items()) // 64
    spend(100 * len(x) * len(y) + words * (len(x) + len(y)) * 10)
    total = dict(plus or {})
    for (s, p), (t, q) in product(x.items(), y.items()):
        g = gcd(s, t) * (-1 if s < 0 and t < 0 else 1)
        total[s * t // g**2] = total.get(s * t // g**2, 0) + p * q * g
    return {s: q for s, q in total.items() if q != 0}


def add(x: Exact, y: Exact) -> Exact:
    return times({1: fmpq(1)}, x, y)


def divide(x: Exact, y: Exact) -> Exact:
    """x / y for a real y ≠ 0. Each product with a conjugate clears one root from the denominator."""
    while (g := max(y)) > 1:
        for s in y:
            g = gcd(g, s) if gcd(g, s) > 1 else g
        conjugate = {s: q if s % g else -q for s, q in y.items()}
        x, y = times(x, conjugate), times(y, conjugate)
    return times(x, {1: 1 / y[1]})


def exact(texts: list[Any]) -> list[Exact]:
    """Read entries over a base of coprime non-squares. Roots of distinct products of these are independent."""
    terms, base, entries = [], set[int](), [Exact() for _ in texts]
    for j, text in enumerate(texts):
        require(type(text) is str, "an entry must be text")
        spend(100 * len(text) + 5000 * (text.count("+") + text.count("-")))
        signed = re.sub(r"^(?!-)", "+", text).replace(" + ", "+").replace(" - ", "-")
        require(not re.sub(TERM, "", signed), f"{text[:40]!a} is no sum of terms such as 3*sqrt(14)*I/4")
        terms += [(j, *term) for term in re.findall(TERM, signed)]
    todo = list({int(fmpz(term[3] or 1)) for term in terms} - {0, 1})
    while todo:
        a = todo.pop()
        spend((len(base) + 1) * (10 + a.bit_length() // 64) ** 2)
        if b := next((b for b in base if gcd(a, b) > 1), 0):
            base.remove(b)
            todo += {g := gcd(a, b), a // g, b // g} - {1}
        elif isqrt(a) ** 2 == a:
            todo.append(isqrt(a))
        else:
            base.add(a)
    for j, sign, over, root, unit, under in terms:
        s, x = int(fmpz(root or 1)), {-1 if unit else 1: fmpq(fmpz(over or 1), fmpz(under or 1))}
        spend(len(base) * (10 + s.bit_length() // 64) ** 2 + 100 * len(entries[j]) + 2000)
        for b in base:
            while s and s % b == 0:
                s, x = s // b, times(x, {b: fmpq(1)})
        entries[j] = times(x, {1: fmpq(-s if sign == "-" else s)}, entries[j])  # s is now 1, or was 0
    return entries


def build(rows: int, columns: int, entry: Callable[[int, int], Any]) -> acb_mat:
    return acb_mat(rows, columns, [entry(i, j) for i in range(rows) for j in range(columns)])


def star(A: acb_mat) -> acb_mat:
    return A.conjugate().transpose()


def eye(n: int) -> acb_mat:
    return build(n, n, lambda i, j: int(i == j))


def kron(A: acb_mat, B: acb_mat) -> acb_mat:
    p, q = B.nrows(), B.ncols()
    return build(A.nrows() * p, A.ncols() * q, lambda i, j: A[i // p, j // q] * B[i % p, j % q])


def gamma(A: acb_mat, d: int) -> acb_mat:  # the transpose of the second factor, of dimension d
    return build(A.nrows(), A.nrows(), lambda i, j: A[i - i % d + j % d, j - j % d + i % d])


def marginal(A: acb_mat, d: int) -> acb_mat:  # the trace over the second factor, of dimension d
    return build(A.nrows() // d, A.nrows() // d, lambda i, j: sum(A[i * d + y, j * d + y] for y in range(d)))


def cholesky(S: acb_mat, pivots: list[int] | None = None) -> acb_mat | None:
    """The factor of a Hermitian S at these pivots, or else at all. None unless each is surely positive."""
    n, columns = S.nrows(), list[acb_mat]()
    for j in range(n) if pivots is None else pivots:
        if not S[j, j].real > 0:
            return None
        column = acb_mat(n, 1, [S[i, j] if i >= j else 0 for i in range(n)]) / S[j, j].real.sqrt()
        S, columns = S - column * star(column), [*columns, column]
    return build(n, len(columns), lambda i, e: columns[e][i, 0])


def factor(J: list[Exact], n: int) -> tuple[list[int], acb_mat]:
    """The pivots and the Cholesky factor of J, which is proved Hermitian and positive semidefinite."""
    S, pivots = [J[i * n : i * n + n] for i in range(n)], []
    adjoint = [{s: q if s > 0 else -q for s, q in S[j][i].items()} for i in range(n) for j in range(n)]
    require(adjoint == J, "a Choi matrix is not Hermitian")
    balls = acb_mat(n, n, [sum(acb(s).sqrt() * arb(q) for s, q in x.items()) for x in J])
    if (L := cholesky(balls)) is not None:
        return list(range(n)), L
    for j in range(n):
        require(S[j][j] or not any(S[j]), "a Choi matrix is not positive semidefinite")
        pivots += [j] if S[j][j] else []
        scale = divide({1: fmpq(-1)}, S[j][j]) if any(S[j][j + 1 :]) else {}
        for i in (i for i in range(j + 1, n) if S[i][j]):
            ratio = times(S[i][j], scale)
            S[i] = [times(ratio, x, y) if x else y for x, y in zip(S[j], S[i], strict=True)]
    L = cholesky(balls, pivots)
    return pivots, require(L is not None, "a Choi matrix is not proved positive semidefinite", L)


def hermitian(values: Any, s: int) -> acb_mat:
    A = doubles(values, s * s, "a witness")
    return build(s, s, lambda i, j: acb(A[i * s + j] + A[j * s + i], A[i * s + j] - A[j * s + i]) / 2)


def conditions(
    gauge: str, V: acb_mat, value: arb, data: list, dy: int, traced: int, pieces: list
) -> list[acb_mat]:
    """Matrices which, if positive definite, show that the gauge of V is at most the value.

    Marginals trace out a last factor of dimension `traced`: the output of a channel, or all of a state."""
    n, r, T, ab = V.nrows(), V.ncols(), V * star(V), [A.ncols() * B.ncols() for A, B in pieces]
    table = {TWO_WAY: [n, n], KEY: ab, CLASSICAL: [n, n, dy], "trace-norm": [n], "rains-dual": [n, r]}
    sides = table.get(gauge, [])
    witnesses = list(map(hermitian, listed(data, len(sides), len(sides), "a knot's witnesses"), sides))
    if gauge == TWO_WAY:
        M, R = witnesses
        return [M - T, R + gamma(M, dy), R - gamma(M, dy), value * eye(n // traced) - marginal(R, traced)]
    if gauge == CLASSICAL:
        M, R, S = witnesses
        G, H, IS = gamma(M, dy), gamma(R, dy), kron(eye(n // dy), S)
        return [M - T, R + G, R - G, IS + H, IS - H, acb_mat([[value - S.trace()]])]
    if gauge == KEY:
        M, transposes = acb_mat(n, n), []
        for P, (A, B) in zip(witnesses, pieces, strict=True):
            b, AB, small = B.ncols(), kron(A, B), P.nrows() <= 6
            M += AB * (P if small else P + kron(marginal(P, b), eye(b))) * star(AB)
            transposes += [gamma(P, b)] if small else []
        return [M - T, value * eye(n // traced) - marginal(M, traced), *witnesses, *transposes]
    if gauge == "trace-norm":
        (H,) = witnesses
        return [H, H * H - T, acb_mat([[value - H.trace() * H.trace()]])]
    if gauge == "rains-dual":  # the Schur complement of τ stands for the block matrix
        (W, tau), level = witnesses, value * eye(n)
        if cholesky(tau) is None:
            return [tau]
        return [
            W - V * tau.solve(star(V), nonstop=True),
            eye(1) - marginal(tau, r),
            level + gamma(W, dy),
            level - gamma(W, dy),
        ]
    return [value * eye(n) - T]


def integral(V: dict[int, acb_mat], period: int, delta: arb, c2: arb, t: tuple, r: list[arb]) -> arb:
    """Bound ∫ ln √λ dμ on an edge, where √λ is a norm of Σ V_k e^(2πikt/P) that is at most r at t."""
    pi, omega, total, top = arb.pi(), 2 * arb.pi() / period, arb(0), arb(0)
    second = acb_mat([(V[k] * (omega * k) ** 2).entries() for k in V])
    gram, g = second * star(second), dict[int, acb]()  # ‖V″‖² = Σ g_d e^(iωdt)
    for (i, k), (j, other) in product(enumerate(V), repeat=2):
        g[k - other] = g.get(k - other, 0) + gram[i, j]
    waves = [(omega * d, 2 * g[d] / (omega * d)) for d in g if d > 0]
    energy = [g[0].real * x + sum((a * acb(0, w * x).exp()).imag for w, a in waves) for x in t]
    rho = [delta.sin_pi() / (2 * ((pi * x).cosh() - delta.cos_pi())) for x in t]
    mu = [((pi * x / 2).tanh() * (delta / 2).cot_pi()).atan() / pi for x in t]
    for a, b in pairwise(range(len(t))):
        h, curvature = t[b] - t[a], energy[b] - energy[a]
        e = (c2 * h**3 / 48 * curvature).abs_upper().sqrt().upper()
        m, top = (r[a] + r[b]) / 2 + e, top.max(r[a].max(r[b]) + e)
        total += (mu[b] - mu[a]) * m.log() + abs(r[b] - r[a]) * abs(rho[b] - rho[a]) * h / (8 * m)
    return total * (2 if t[0] == 0 else 1) + (1 - delta - 2 * mu[-1]) * top.log()


def reshaped(U: acb_mat, rows: int) -> acb_mat:
    return acb_mat(rows, U.nrows() * U.ncols() // rows, U.entries())


def point(family: Any) -> fmpq:
    text = require(
        type(family) is dict, "a family must be an object with the keys of the manual", family
    ).get("theta")
    theta = rational(text, "theta")
    return require(0 < theta < 1 and "/" in text, "theta must be a/b with 0 < a < b", theta)


def bound(family: Any, edges: list[tuple], centre: acb_mat, dx: int, dy: int, traced: int, real: bool) -> arb:
    """B in bits, for the family F with F(θ) the centre. An edge has a map from F to V, a gauge, and c²."""
    n, m, r, key, theta = dx * dy, centre.nrows(), centre.ncols(), edges[1][1] == KEY, point(family)
    _, P, ks, C, lists, *rest = fields(family, "theta period powers coefficients edges" + " pieces" * key)
    period, pieces = integer(P, 1, 64, "the period"), []
    powers = [integer(k, -256, 256, "a power") for k in listed(ks, 0, 512, "powers")]
    require(len({0, *powers}) == len(powers) + 1, "the powers must be distinct, and not 0")
    C = [matrix(c, m, r) for c in listed(C, len(powers), len(powers), "coefficients")]
    real = real and all(x.imag == 0 for c in C for x in c.entries())
    for pair in listed(rest[0], 1, 512, "pieces") if key else []:
        parts = zip(listed(pair, 2, 2, "a piece"), (dx, dy), strict=True)
        columns = [[matrix(v, d, 1).entries() for v in listed(A, 1, d, "half a piece")] for A, d in parts]
        pieces.append([acb_mat(A).transpose() for A in columns])
    total, cost = arb(0), (len(C) + 1) * (n * n + 300) + 10 * n**3 + 5000
    cost += sum(3 * n * n * A.ncols() * B.ncols() + 1000 for A, B in pieces)
    for j, (knots, (view, gauge, c2)) in enumerate(zip(listed(lists, 2, 2, "edges"), edges, strict=True)):
        spend(len(listed(knots, 2, 100_000, "an edge")) * cost + len(C) * (len(C) + n) * n * r)
        growth = [(2 * arb.pi() * k * arb(j - theta) / period).exp() for k in powers]
        V = {k: view(c * g) for k, c, g in zip(powers, C, growth, strict=True)}
        V[0] = view(centre - sum(C, acb_mat(m, r)))
        t, values = zip(*(doubles(listed(k, 2, 514, "a knot")[:2], 2, "a knot") for k in knots), strict=True)
        require(all(a < b for a, b in pairwise(t)) and 0 in t, "the knots must rise strictly, and include 0")
        covered = 2 * t[-1] == period and (2 * t[0] == -period or (real and t[0] == 0))
        require(covered, "the knots must run from -P/2 to P/2, or from 0 if all data are real")
        for x, value, knot in zip(t, values, knots, strict=True):
            here = sum((V[k] * (acb(2 * k) * x / period).exp_pi_i() for k in powers), V[0])
            blocks = conditions(gauge, here, value, knot[2:], dy, traced, pieces)
            proved = value > 0 and all(cholesky(block) is not None for block in blocks)
            require(proved, f"the knot at t = {knot[0]} on edge {j} does not prove its value")
        total += integral(V, period, arb(abs(j - theta)), arb(c2), t, [value.sqrt() for value in values])
    return 2 * total / (arb(theta) * arb(2).log())


def entries_of(rows: Any, dx: Any, dy: Any, name: str) -> list[Any]:
    n = integer(integer(dx, 1, 128, "input_dim") * integer(dy, 1, 128, "output_dim"), 1, 128, "dx * dy")
    return [x for row in listed(rows, n, n, name) for x in listed(row, n, n, f"a row of {name}")]


def follows(claim: Any, side: str, bounds: list[arb]) -> bool:
    """Whether a claimed bound is no stronger than one of these."""
    if claim == ("inf" if side == "upper" else "-inf"):
        return True
    value = arb(rational(claim, "the claim"))
    return "/" not in claim and any(value >= B if side == "upper" else value <= B for B in bounds)


def require_claim(claim: Any, side: str, bounds: list[arb], note: str = "") -> None:
    shown = ", ".join(B.str(12, radius=False) for B in bounds) or "of which there is none"
    where = "above" if side == "upper" else "below"
    reason = f"the claim is no decimal at or {where} the family's bound, {shown}"
    require(follows(claim, side, bounds), reason + note)


def families(proofs: Any, methods: Any) -> list[tuple[str, Any]]:
    """The proofs by these methods. All others are passed over, and nothing that they prove is used."""
    own = [p for p in listed(proofs, 0, 16, "proofs") if type(p) is dict and p.get("method") in list(methods)]
    return [(method, family) for method, family in (fields(proof, "method family") for proof in own)]


def of_channels(data: dict[str, Any]) -> str:
    """For one upper bound, or for the interval of a regularised divergence."""
    interval, texts, shown = data["kind"] == "regularized", [], ""
    require(
        (quantity := data.get("quantity", DIVERGENCE * interval)) in QUANTITIES, "the quantity is unknown"
    )
    divergence, claim = quantity == DIVERGENCE, data.get("claim")
    fields(claim, "upper" + " lower" * interval)
    fields(
        data,
        "format kind channel claim"
        + (" proofs" if interval else " quantity family")
        + " reference alpha" * divergence,
    )
    require((alpha := rational(data.get("alpha", "1"), "alpha")) >= 1, "alpha must be at least 1")
    for name, role in [("N", "channel"), ("M", "reference")][: 1 + divergence]:
        rows, dx, dy = fields(data[role], "choi input_dim output_dim")
        require([dx, dy] == fields(data["channel"], "input_dim output_dim choi")[:2], "dimensions differ")
        texts += entries_of(rows, dx, dy, "choi")
        shown += f"\n{name}: dimension {dx} -> {dy}, Choi matrix" + "".join(f"\n  {row}" for row in rows)
    entries, n = exact(texts), dx * dy
    N, M, real = entries[: n * n], entries[n * n :], all(s > 0 for x in entries for s in x)
    for i, j in product(range(dx), repeat=2):
        trace = reduce(add, (N[(i * dy + y) * n + j * dy + y] for y in range(dy)))
        require(trace == ({1: 1} if i == j else {}), "the channel does not preserve the trace")
    with ctx.workprec(4096):
        K, L, nested = eye(n), (centre := factor(N, n)[1]), True
        if divergence:
            pivots, K = factor(M, n)
            nested = len(factor(list(map(add, N, M)), n)[0]) == len(pivots)
            rows_at = build(len(pivots), n, lambda i, j: int(pivots[i] == j))
            centre = (rows_at * K).solve(rows_at * L, algorithm="lu") if nested else L
    if interval:
        found = families(data["proofs"], ["interpolation", "dual"])
        require(nested, "N leaves the support of M, so there is no family to check")
    else:
        require(
            nested != (data["family"] is None), "the family must be null just if N leaves the support of M"
        )
        found = [("interpolation", data["family"])] * nested
    bounds = {"lower": list[arb](), "upper": [] if nested else [arb("inf")]}
    for method, family in found:
        if method == "interpolation":
            require(alpha * (1 - point(family)) <= 1, "alpha exceeds 1/(1 - theta)")
            c2 = 1 if divergence else fmpq(min(dx, dy) + 3, 4)
            edges = [(lambda F: reshaped(K * F, dx), "", 1), (lambda F: F, quantity, c2)]
            bounds["upper"].append(bound(family, edges, centre, dx, dy, dy, real))
            continue
        require(alpha * (1 - point(family)) >= 1, "alpha is below 1/(1 - theta)")
        G, rest = (
            matrix(family.get("centre"), n, L.ncols()),
            {k: v for k, v in family.items() if k != "centre"},
        )
        edges = [
            (lambda F: reshaped(F, dx), "trace-norm", dx),
            (lambda F: F.transpose() * K, "trace-norm", L.ncols()),
        ]
        B = bound(rest, edges, G, dx, dy, dy, real and all(x.imag == 0 for x in G.entries()))
        bounds["lower"].append(
            2 * abs((G.transpose() * L).trace()).log() / (arb(point(family)) * arb(2).log()) - B
        )
    for side in claim:
        require_claim(claim[side], side, bounds[side], OTHER_PROOFS * interval)
    title = f"regularised divergence of N from M, of order {alpha}," if divergence else f"{quantity} of N"
    least = f"at least {claim['lower']} and " if interval else ""
    return f"Proved: the {title} is {least}at most {claim['upper']} bits per use{shown}\n"


def of_state(data: dict[str, Any]) -> str:
    """The claim on the Rains bound must follow from the families. The other claims are sorted by whether they do."""
    _, _, state, claims, proofs = fields(data, "format kind state claim proofs")
    rows, dims = fields(state, "matrix dims")
    dx, dy = listed(dims, 2, 2, "dims")
    rho, n = exact(entries_of(rows, dx, dy, "the matrix")), dx * dy
    require(reduce(add, rho[:: n + 1]) == {1: 1}, "the trace of the state is not 1")
    fields(claims, "distillable key cost rains")
    with ctx.workprec(4096):
        L, real = factor(rho, n)[1], all(s > 0 for x in rho for s in x)
    bounds = {name: {"lower": [arb(0)], "upper": [arb(min(dx, dy)).log_base(2)]} for name in claims}
    for method, family in families(proofs, OF_STATES):
        gauge, side, names = OF_STATES[method]
        edges = [
            (lambda F: reshaped(F, 1), "", 1),
            (lambda F: F, gauge, min(dx, dy) if side == "upper" else 1),
        ]
        B = bound(family, edges, L, dx, dy, n, real)
        for name in names.split():
            bounds[name][side].append(B if side == "upper" else -B)
    lines = []
    for name, (side, words) in product(claims, [("lower", "at least"), ("upper", "at most")]):
        fields(claims[name], "lower upper")
        if name == "rains":
            require_claim(claims[name][side], side, bounds[name][side], OTHER_PROOFS)
        verdict = "Proved" if follows(claims[name][side], side, bounds[name][side]) else "Not checked"
        lines.append(f"{verdict}: '{name}' is {words} {claims[name][side]} bits per copy\n")
    shown = f"State: dimensions {dx} x {dy}, density matrix" + "".join(f"\n  {row}" for row in rows)
    return "".join(sorted(lines, key=lambda line: not line.startswith("Proved"))) + shown + "\n"


def check(content: bytes) -> str:
    """The statement that the certificate proves. Raises ValueError if it does not."""
    work[0], kinds = 0, ["interpolation", "regularized", "entanglement"]
    text = require(len(content) <= 2**26, "the file is larger than 64 MB", content).decode()
    data = json.loads(text, object_pairs_hook=lambda p: require(len(d := dict(p)) == len(p), REPEATED, d))
    require(type(data) is dict and data.get("kind") in kinds, f"the kind must be one of {', '.join(kinds)}")
    require(type(data.get("format")) is int and data["format"] == 2, "the format must be 2")
    with ctx.workprec(256):
        return of_state(data) if data["kind"] == "entanglement" else of_channels(data)


if __name__ == "__main__":
    try:
        path = require(len(sys.argv) == 2, "give one file: python records/check.py FILE", sys.argv[-1])
        with open(path, "rb") as file:
            sys.stdout.write(check(file.read(2**26 + 1)))
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        sys.exit(f"Not accepted: the file cannot be read as JSON: {error}")
    except (ValueError, ArithmeticError, OSError, MemoryError) as error:
        sys.exit(f"Not accepted: {str(error) or 'out of memory'}")
