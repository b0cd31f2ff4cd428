"""The lemmas of README.md, under its numbers. Values are in units of s = sqrt(p), errors in u s."""

from fractions import Fraction
from itertools import combinations, product

from boxes import DIFFERENCE, box_around, cover, root_above
from exact import exact, is_within, unrounded
from gappa import TINY, Claim, U, between, ideal, number, within
from recording import (
    DIAGONAL,
    OFF_DIAGONAL,
    Node,
    Unproved,
    below,
    constant,
    degree,
    fold,
    node,
    over_the_reals,
    record,
    require,
)

# The theorems.
NORMWISE = 13  # eps |A|
OWN_DIGITS = Fraction("7e-12")

# The lemmas' bounds. Smaller ones for the first three take more boxes.
P_ERROR, Q_ERROR, SQUARES_ERROR = Fraction(7), Fraction(36), Fraction(6)
RADICAL_ERROR = Fraction(19, 4)  # relative
ESTIMATE_ERROR = Fraction(1, 2**28)  # 3.7e-9, and not in u
NEWTON_FORMULA = {"y": Fraction(49, 4), "h": Fraction(133, 4)}
NEWTON_ROUNDING = {"y": Fraction(3), "h": Fraction(11, 2)}
SUMS_ERROR = {"small": Fraction(35, 2), "central": Fraction(163, 8), "outer": Fraction(31)}

Y_LOW, Y_HIGH = Fraction(1816186, 2**20), Fraction(2)  # from just below sqrt(3)
H_HIGH = Fraction(7, 8)
RADICAL_HIGH = root_above(Fraction(4, 27))
DEVIATION = Fraction(171, 256)  # above 2/3, the most that a diagonal entry is from the mean
SMALL, CENTRAL = Fraction(1, 64), Fraction(3, 4)  # sizes of an eigenvalue, and of the mean
NEVER_SHIFTED, ALWAYS_SHIFTED = Fraction(2), Fraction(5, 2)  # sizes of a00

DISC_ERROR = SQUARES_ERROR + RADICAL_ERROR * (RADICAL_HIGH + SQUARES_ERROR * U) + 2 * TINY / U
ROOT_ERROR = {x: NEWTON_FORMULA[x] + NEWTON_ROUNDING[x] for x in "yh"}
Y = exact("Y")
NOT_ZERO, POSITIVE = "not zero", "positive"


class Kernel:
    """The recorded first tier, and the constants in its tests."""

    def __init__(self, source):
        names = record(source)
        self.branches = names.pop("branch")
        require(all(len(x) == 1 for x in names.values()), "the routes differ in their operations")
        self.raw = {name: x for name, (x,) in names.items()}
        p, w = self.raw["p"], [self.raw[f"w{k}"] for k in range(3)]
        match self.raw["unscaled"]:
            case Node("and", (Node("lt", (low, a)), Node("lt", (b, high)))) if a is b is p:
                self.low, self.high = low.op, high.op
            case _:
                raise Unproved("the test of the range has changed")
        least = node("min_abs", node("min_abs", w[0], w[1]), w[2])
        match self.raw["small"]:
            case Node("lt", (a, Node("mul", (share, b)))) if a is least and b is node(
                "max_abs", w[0], w[2]
            ):
                self.share = share.op
            case _:
                raise Unproved("the test for a small eigenvalue has changed")
        masks = {x.args[0] for x in below(w[1]) if x.op == "select"}
        require(len(masks) == 1, "there is a choice other than the shift")
        (self.shift,) = masks
        self.unsorted = list(dict.fromkeys(x for root in w for x in _sorted_by(root)))

    def __call__(self, x, sign=1, shifted=False):
        return over_the_reals(self.raw.get(x, x), self.raw["q"], sign, {self.shift: shifted})

    def claim(self, what):
        return Claim(what, [self.low / 4, self.high * 4])


def _sorted_by(x):
    return [y for arg in x.args for y in _sorted_by(arg)] if x.op in ("min", "max") else [x]


def _squares(k):
    """List the terms whose squares make up the discriminant, each with its weight."""
    disc = k("disc")
    terms = list({a: 0 for x in below(disc) if degree(x) == 6 for a in x.args if degree(a) == 3})
    weights = [unrounded(disc, {y: int(x is y) for y in terms}) for x in terms]
    return {x: w.top[()] / w.bottom[()] for x, w in zip(terms, weights, strict=True)}


def _is_not_negative(x):
    if not x.args:
        return not isinstance(x.op, str) and x.op >= 0
    is_square = x.op == "*" and x.args[0] is x.args[1]
    return is_square or (x.op in ("+", "*", "round") and all(map(_is_not_negative, x.args)))


def _known(op, *x):
    """Evaluate what the zeros decide. A number is "0", NOT_ZERO or POSITIVE, or None if unknown."""
    match op, *x:
        case (Fraction() as c,):
            return NOT_ZERO if c else "0"
        case "and" | "or", a, b if {a, b} <= {True, False, None}:
            decisive = op == "or"
            return decisive if decisive in x else None if None in x else not decisive
        case "not", bool(a):
            return not a
        case "eq", a, b if "0" in x and None not in x:
            return a == b
        case "min_abs", _, _ if None not in x:
            return "0" if "0" in x else POSITIVE
        case "lt", "0", b if b in ("0", POSITIVE):
            return b == POSITIVE
        case "to_bits" | "from_bits", a:
            return a
        case "or", _, _ if NOT_ZERO in x:  # of bits
            return NOT_ZERO


def branches(k):
    """0. Each branch is decided by the zeros off the diagonal, and by the theorems' two tests."""
    for zero, is_small, mask in k.branches:
        if zero == "neighbours":
            continue
        given = {node(x): "0" if x == zero else NOT_ZERO for x in OFF_DIAGONAL}
        given |= {node("eq", x, x): True for x in given}  # the entries are finite
        given |= {k.raw["unscaled"]: True, k.raw["small"]: is_small}
        require(fold(mask, given, _known) in (True, False), "a branch depends on something else")


def identities(k):
    """1. Without roundings, the kernel computes the cubic and its discriminant."""
    p, q, disc = (unrounded(k(name)) for name in ("p", "q", "disc"))
    trace = sum(map(exact, DIAGONAL))
    a, b, c = (Y + trace - 3 * exact(x) for x in DIAGONAL)
    w, v, u = (-3 * exact(x) for x in OFF_DIAGONAL)
    determinant = a * (b * c - u * u) - w * (w * c - u * v) + v * (w * u - b * v)
    require(determinant == Y**3 - 3 * p * Y - q, "p and q are not those of the cubic")
    require(27 * disc == 4 * p**3 - q**2, "the sum of squares is not the discriminant")
    x, q = exact("x"), Y**3 - 3 * Y  # from here p = 1
    h_squared = (exact(4) - q**2) / 27 * Fraction(9, 2) ** 2 / (Y**2 - 1) ** 2
    require((x - Y) * ((x + Y / 2) ** 2 - h_squared) == x**3 - 3 * x - q, "H is not the half gap")
    squares = _squares(k)
    given = {x: exact(f"s{i}") for i, x in enumerate(squares)}
    total = sum(given[x] ** 2 * weight for x, weight in squares.items())
    require(unrounded(k("disc"), given) == total, "the discriminant is not a sum of squares")
    require(_is_not_negative(k("disc")), "the computed discriminant may be negative")


def _ranges(box):
    return [between(ideal(x), *ends) for x, ends in box.items()]


def scale(k):
    """2. Where p <= 1, the computed p is within 1/4 of it, and no invariant overflows."""
    whole = (-DIFFERENCE, DIFFERENCE)
    claim = k.claim("the range")
    for name in "q", "disc":
        claim.computed(k(name))
    error = f"{claim.computed(k('p'))} - {ideal(k('p'))}"
    claim.prove(_ranges(box_around((whole, whole, (0, 1), (0, 1)))), [within(error, 0.25)])


def _on_every_box(k, what, weights, size, limit):
    """Bound the weighted 2-norm of some nodes' errors, if that of their true values is <= size."""
    terms = [(x, weight, root_above(size**2 / weight)) for x, weight in weights.items()]
    claim = k.claim(what)
    errors = {f"({claim.computed(x)} - {ideal(x)})": weight for x, weight in weights.items()}
    norm = " + ".join(f"{number(weight)} * ({e} * {e})" for e, weight in errors.items())
    sizes = [within(ideal(x), bound) for x, _, bound in terms]
    for some in cover(terms, limit):
        # A matrix in box i meets these hypotheses with k = i + 1/2.
        cases = [
            "({} -> {})".format(between("k", i, i + 1), " /\\ ".join(_ranges(box)))
            for i, box in enumerate(some)
        ]
        points = ", ".join(map(str, range(1, len(some))))
        claim.prove(
            [*sizes, between("k", 0, len(some)), *cases],
            [between(norm, 0, (limit * U) ** 2)],
            f"$ k in ({points});" if points else "",
            ranges=False,  # lemma 2 has them
        )


def invariants(k):
    """3. The errors of p, of q, and of the terms of the sum of squares."""
    _on_every_box(k, "p", {k("p"): 1}, Fraction(1), P_ERROR)
    _on_every_box(k, "q", {k("q"): 1}, Fraction(2), Q_ERROR)
    _on_every_box(k, "the squares", _squares(k), RADICAL_HIGH, SQUARES_ERROR)


def radical(k):
    """4. The relative error of summing the squares and taking the root, at a scale of their own."""
    disc, given = k("disc"), {x: f"s{i}" for i, x in enumerate(_squares(k))}
    require(k("radical") is node("round", node("sqrt", disc)), "the radical is not sqrt(disc)")
    require(all(weight >= 1 for weight in _squares(k).values()), "a weight is below 1")
    terms, total = [within(s, 1) for s in given.values()], ideal(disc, given)
    # This scale stands for s^3, and may be as small as 2^-102 of it.
    scales = [k.low / 4 / 2**68, k.high * 4]
    claim = Claim("the radical", scales)
    error = f"{claim.computed(k('radical'), given)} - sqrt({total})"
    of_sum = f"{claim.computed(disc, given)} - {total}"  # naming it shows Gappa the way
    goals = [within(of_sum, 8 * U), within(error, RADICAL_ERROR * U)]
    claim.prove([*terms, between(total, 1, 1)], goals)
    claim = Claim("a tiny radical", scales)
    goal = within(f"{claim.computed(disc, given)} - {total}", 1)
    claim.prove([*terms, between(total, 0, 1)], [goal])


def estimate(k):
    """5. The trisection polynomial is near Y, the outermost root on the side of the computed q."""
    require(Y_LOW**3 - 3 * Y_LOW < -Q_ERROR * U, "Y may be below its range")
    rounding = Fraction(1, 2**40)
    for sign in 1, -1:
        y, p, q = k("estimate", sign), k("p"), k("q")
        error = unrounded(y, {p: 1, q: sign * (Y**3 - 3 * Y) + exact("dq")}) - sign * Y
        is_near = is_within(error, ESTIMATE_ERROR - rounding, Y_LOW, Y_HIGH, {"dq": Q_ERROR * U})
        require(is_near, "the polynomial is too far off")
        claim = k.claim("the estimate")
        error = f"{claim.computed(y, {p: 'p', q: 'q'})} - {ideal(y, {p: 'P', q: 'q'})}"
        ranges = [between("P", 1, 1), within("p -/ P", P_ERROR * U), within("q", 2 + Q_ERROR * U)]
        claim.prove(ranges, [within(error, rounding)])


def newton(k):
    """6. The errors of the isolated root y and of the half gap h. D is the true radical."""
    radii = {"dp": P_ERROR * U, "dq": Q_ERROR * U, "dD": DISC_ERROR * U, "dY": ESTIMATE_ERROR}
    radii["D"] = RADICAL_HIGH
    require(RADICAL_HIGH * Fraction(9, 2) / (Y_LOW**2 - 1) <= H_HIGH, "H may be above its range")
    dp, dq, dD, dY, D = map(exact, radii)
    for sign in 1, -1:
        inputs = [k(name, sign) for name in ("p", "q", "radical", "estimate")]
        values = 1 + dp, sign * (Y**3 - 3 * Y) + dq, D + dD, sign * Y + dY
        signed = "Y" if sign > 0 else "(-Y)"
        texts = "(1 + dp)", f"({signed} * (Y * Y - 3) + dq)", "(D + dD)", f"({signed} + dY)"
        given = dict(zip(inputs, texts, strict=True))
        claim, goals = k.claim("the Newton step"), []
        for name, true in ("y", sign * Y), ("h", D * Fraction(9, 2) / (Y**2 - 1)):
            x, limit = k(name, sign), NEWTON_FORMULA[name] * U
            error = unrounded(x, dict(zip(inputs, values, strict=True))) - true
            require(is_within(error, limit, Y_LOW, Y_HIGH, radii), f"{name} is too far off")
            error = f"{claim.computed(x, given)} - {ideal(x, given)}"
            goals.append(within(error, NEWTON_ROUNDING[name] * U))
        ranges = [within(name, radius) for name, radius in radii.items()]
        claim.prove([between("Y", Y_LOW, Y_HIGH), *ranges], goals, "$ Y in 32;")


def shift(k):
    """7. The kernel shifts if a00 is large, and not if it is small."""
    require(k.shift.op == "lt", "the test for the shift has changed")
    require(CENTRAL + DEVIATION <= NEVER_SHIFTED, "a central matrix may be shifted")
    for size, sign in ((0, NEVER_SHIFTED), 1), ((ALWAYS_SHIFTED, 2**1200), -1):
        claim = k.claim("the shift")
        left, right = (claim.computed(k(x), {k("p"): "p"}) for x in k.shift.args)
        require({degree(k(x)) for x in k.shift.args} == {2}, "the shift depends on the scale")
        ranges = [between("p", 1 - P_ERROR * U, 1 + P_ERROR * U), between("|a00|", *size)]
        # Where a00^2 overflows, the test is true, as it would have been.
        claim.prove(ranges, [f"({sign}) * ({left} - {right}) >= 1b-4"], ranges=sign > 0)


def sums(k):
    """8. The errors of the eigenvalues before their last rounding, and their order."""
    trace, y, h = sum(map(exact, DIAGONAL)), exact("y"), exact("h")
    true = [(trace + root) / 3 for root in (y, -y / 2 - h, -y / 2 + h)]
    a00, a11, a22 = DIAGONAL
    differences = [within(f"{a} - {b}", DIFFERENCE) for a, b in combinations(DIAGONAL, 2)]
    roots = [within("Y", Y_HIGH), between("H", 0, H_HIGH)]
    roots += [within(f"{x} - {x.upper()}", ROOT_ERROR[x] * U) for x in "yh"]
    third = constant(1 / 3)

    def entries(mean):
        return [within(f"{a00} + {a11} + {a22}", 3 * mean)] + [
            within(a, mean + DEVIATION) for a in DIAGONAL
        ]

    for sign, shifted in product((1, -1), (False, True)):
        inputs, places = (k("y", sign), k("h", sign), third), {}
        for raw in k.unsorted:
            require(k(raw, sign, shifted).op == "round", "an eigenvalue does not end in a rounding")
            (x,) = k(raw, sign, shifted).args
            value = unrounded(x, dict(zip(inputs, (y, h, Fraction(1, 3)), strict=True)))
            require(value in true, "a sum is not an eigenvalue")
            places[raw] = true.index(value)
            value = ideal(x, dict(zip(inputs, ("Y", "H", "(1 / 3)"), strict=True)))
            cases = [("outer", differences if shifted else entries(ALWAYS_SHIFTED + DEVIATION))]
            if not shifted:
                cases.append(("central", entries(CENTRAL)))
                cases.append(("small", [*entries(SMALL + DEVIATION), within(value, SMALL)]))
            for case, ranges in cases:
                claim = k.claim(f"the last sums, in the {case} case")
                given = {inputs[0]: "y", inputs[1]: "h"}
                # The origin may be as large as any float.
                error = f"{claim.computed(x, given, unbounded=shifted)} - {value}"
                claim.prove([*roots, *ranges], [within(error, SUMS_ERROR[case] * U)])
        for values in product(range(3), repeat=3):
            given = {raw: values[place] for raw, place in places.items()}
            found = [fold(k.raw[f"w{i}"], given, _min_or_max) for i in range(3)]
            require(values[1] > values[2] or found == sorted(values), "the order is wrong")


def _min_or_max(op, *args):
    return {"min": min, "max": max}[op](args)


def theorems(k):
    """9. The lemmas' bounds give the two theorems."""
    require(max(SUMS_ERROR.values()) == SUMS_ERROR["outer"], "the outer case is not the worst")
    require(SMALL + DEVIATION <= CENTRAL, "a small eigenvalue leaves the central case")
    require(SUMS_ERROR["small"] <= SUMS_ERROR["central"], "the small case is not the best")

    def rounded(share):
        """Add the last rounding to an error over a size, which is above |lambda| and 2^-26."""
        return share * (1 + U) + U + 2**26 * TINY

    normwise = max(
        rounded(SUMS_ERROR[case] * U * root_above(1 / (3 * mean**2 + Fraction(2, 3)))) / (2 * U)
        for case, mean in (("central", 0), ("outer", CENTRAL))
    )
    require(normwise <= NORMWISE, f"the normwise bound comes to {float(normwise)}")

    require(k.share.numerator == 1 and k.share >= 2**-18, "the threshold is out of range")
    slip = normwise * 2 * U * root_above(3)  # the error over the largest modulus
    least = k.share * (1 - slip) - slip
    own = max(
        rounded(SUMS_ERROR["small"] * U * root_above(3 / least**2 + 1)),
        rounded(SUMS_ERROR["outer"] * U / (SMALL / 2)),
    )
    require(own <= OWN_DIGITS, f"own digits come to {float(own)}")
    return normwise, own


LEMMAS = [branches, identities, scale, invariants, radical, estimate, newton, shift, sums, theorems]
