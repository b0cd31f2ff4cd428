"""The kernel's operations as expressions over the reals, in which each rounding is a node."""

import subprocess
import tempfile
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path

SIGN_BIT = 2**63
DIAGONAL, OFF_DIAGONAL = ("a00", "a11", "a22"), ("a01", "a02", "a12")


class Unproved(Exception):
    pass


def require(condition, what):
    if not condition:
        raise Unproved(what)


@dataclass(frozen=True, eq=False)
class Node:
    op: str | int | Fraction  # an operation, an entry's name, or a constant
    args: tuple = ()


@cache
def node(op, *args):
    """Equal expressions are one object."""
    return Node(op, args)


def constant(x):
    return node(Fraction(x))


def below(root, stops=()):
    """List the nodes that `root` depends on, itself last, without looking into `stops`."""
    found = {}

    def visit(x):
        if x not in found:
            for arg in () if x in stops else x.args:
                visit(arg)
            found[x] = None

    visit(root)
    return list(found)


def fold(root, given, rule):
    """Evaluate `root` by `rule(op, *values)`, from the values `given` for some nodes."""
    values = dict(given)
    for x in below(root, given):
        if x not in given:
            values[x] = rule(x.op, *(values[arg] for arg in x.args))
    return values[root]


@cache
def degree(x):
    """Give the degree in the entries, and fail unless every step is homogeneous."""
    if not x.args:
        return int(isinstance(x.op, str))
    first, last = degree(x.args[0]), degree(x.args[-1])
    if x.op in ("+", "-", "round", "neg"):
        require(first == last, "a sum of terms of different degrees")
        return first
    require(x.op in ("*", "/", "sqrt"), f"an unknown operation, {x.op}")
    require(x.op != "sqrt" or first % 2 == 0, "the square root of an odd degree")
    return {"*": first + last, "/": first - last, "sqrt": first // 2}[x.op]


def record(source):
    """Compile the recorder against the kernels in `source`, and list the nodes under each name."""
    with tempfile.TemporaryDirectory() as folder:
        program, recorder = Path(folder, "record"), Path(__file__).with_name("record.cpp")
        subprocess.run(["c++", "-std=c++17", "-I", source, recorder, "-o", program], check=True)
        lines = subprocess.check_output([program], text=True).splitlines()
    nodes, names = {}, {}
    for number, op, *args in map(str.split, lines):
        kind, _, value = op.partition(":")
        if op == "case":
            case = (args[0], args[1] == "1")
        elif op == "acceptances":
            require(args[0] == args[1], "a route does not act on the test for a small eigenvalue")
        elif op == "branch":
            names.setdefault(op, set()).add((*case, nodes[args[0]]))
        elif number == "=":
            names.setdefault(op, set()).add(nodes[args[0]])
        elif kind == "real" and "n" not in value:  # neither inf nor nan
            nodes[number] = constant(float.fromhex(value))
        elif kind == "integer":
            nodes[number] = node("integer", node(int(value)))
        else:
            nodes[number] = node(op, *(nodes[arg] for arg in args))
    return names


def over_the_reals(root, q=None, sign=None, select=None):
    """Translate recorded operations, where `q` has this sign bit and `select` decides the masks."""
    zero, one = constant(0), constant(1)

    def signed(x):
        return x if sign > 0 else node("neg", x)

    def rounded(op, *args):
        return node("round", node(op, *args))

    @cache
    def real(x):
        match x:
            case Node(_, ()):
                return x
            case Node("select", (mask, yes, no)) if mask in (select or {}):
                return real(yes if select[mask] else no)
            case Node("from_bits", (Node("and", (Node("to_bits", (a,)), mask)),)) if (
                a is q and mask is node("integer", node(SIGN_BIT - 1))
            ):
                return signed(real(q))  # e3_abs
            case Node("from_bits", (Node("xor", (Node("to_bits", (a,)), bit)),)) if bit is node(
                "and", node("to_bits", q), node("integer", node(SIGN_BIT))
            ):
                return signed(real(a))  # e3_flip
        match x.op, *map(real, x.args):
            # These are exact, unless they overflow.
            case "neg", a:
                return node("neg", a)
            case "mul", a, b if one in (a, b):
                return b if a is one else a
            case "sub", a, b if zero in (a, b):
                return a if b is zero else node("neg", b)
            case "add", a, b if a is b:
                return node("*", constant(2), a)
            # These round once.
            case "fma", a, b, c:
                return rounded("*", a, b) if c is zero else rounded("+", node("*", a, b), c)
            case "fms", a, b, c:
                return rounded("-", node("*", a, b), c)
            case "fnma", a, b, c:
                return rounded("-", c, node("*", a, b))
            case "sqrt", a:
                return rounded("sqrt", a)
            case ("add" | "sub" | "mul" | "div") as op, a, b:
                return rounded({"add": "+", "sub": "-", "mul": "*", "div": "/"}[op], a, b)
        raise Unproved(f"an unknown operation, {x.op}")

    return real(root)
