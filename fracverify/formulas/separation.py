"""Expressions as sums of products g(t) · f(x), as far as algebra can take them."""

import itertools
from collections import defaultdict

import sympy

from fracverify.formulas.expressions import SPACE, Call, Expr, T, product

# Multiplying out more than this would cost time, and digits through cancellation.
_MAX_TERMS = 64
_MAX_POWER = 6


def separate(expression: Expr) -> tuple[dict[Expr, Expr], Expr]:
    """The pairs {g(t): f(x)}, with all constant factors in f, and the rest that mixes x and t."""
    return _collected(_summands(expression))


def _collected(terms: list[Expr]) -> tuple[dict[Expr, Expr], Expr]:
    pairs: dict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
    rest = sympy.S.Zero
    for term in terms:
        spatial, temporal = term.as_independent(T, as_Add=False)
        if temporal.has(*SPACE):
            rest += term
        else:
            pairs[temporal] += spatial
    return {temporal: spatial for temporal, spatial in pairs.items() if spatial != 0}, rest


def _summands(node: Expr) -> list[Expr]:
    if not node.has(T):
        return [node]
    if node.is_Add:
        steady, moving = node.as_independent(T, as_Add=True)
        terms = [term for part in sympy.Add.make_args(moving) for term in _summands(part)]
        return terms if steady == 0 else [steady, *terms]
    if node.is_Mul:
        return _multiplied_out(node, list(node.args))
    if node.is_Pow and node.exp.is_Integer and 1 < node.exp <= _MAX_POWER:
        return _multiplied_out(node, [node.base] * int(node.exp))
    if isinstance(node, Call) and node.name == "exp":
        return _split_exponential(node)
    if isinstance(node, Call) and node.name in ("sin", "cos"):
        return _by_addition_theorem(node)
    return [node]


def _multiplied_out(node: Expr, factors: list[Expr]) -> list[Expr]:
    terms = [sympy.S.One]
    for choices in map(_summands, factors):
        if len(terms) * len(choices) > _MAX_TERMS:
            terms, choices = _merged(terms), _merged(choices)
        if len(terms) * len(choices) > _MAX_TERMS:
            return [node]
        terms = [product(left, right) for left, right in itertools.product(terms, choices)]
    return terms


def _merged(terms: list[Expr]) -> list[Expr]:
    """One term for each function of t."""
    pairs, rest = _collected(terms)
    return [temporal * spatial for temporal, spatial in pairs.items()] + [rest] * (rest != 0)


def _split_exponential(call: Call) -> list[Expr]:
    """Functions of t alone are not multiplied out: exp(−900 (t − 1)²) would overflow in factors."""
    parts = sympy.Add.make_args(call.operands[0])
    terms = [term for part in parts for term in (_summands(part) if part.has(*SPACE) else [part])]
    steady, moving = sympy.Add(*terms).as_independent(T, as_Add=True)
    if moving.has(*SPACE) or not steady.has(*SPACE):
        return [call]
    return [Call("exp", steady) * Call("exp", moving)]


def _by_addition_theorem(call: Call) -> list[Expr]:
    steady, moving = sympy.Add(*_summands(call.operands[0])).as_independent(T, as_Add=True)
    if steady == 0 or moving.has(*SPACE):
        return [call]
    sine, cosine = Call("sin", moving), Call("cos", moving)
    if call.name == "sin":
        return [Call("sin", steady) * cosine, Call("cos", steady) * sine]
    return [Call("cos", steady) * cosine, -Call("sin", steady) * sine]
