"""The weak form of D u − ∇·(k∇u) + b·∇u + cu = f, term by term, in scikit-fem's notation.

`w.given` holds k, b, c or f at the quadrature points. Over a side of the domain, `mass` gives the
term r u of a Robin condition, and `source` the load of its data.
"""

from typing import Any

from skfem import BilinearForm, Functional, LinearForm
from skfem.helpers import dot, grad, mul


@BilinearForm
def mass(u: Any, v: Any, w: Any) -> Any:
    return u * v


@BilinearForm
def diffusion(u: Any, v: Any, w: Any) -> Any:
    k = w.given
    return k * dot(grad(u), grad(v)) if k.ndim == 2 else dot(mul(k, grad(u)), grad(v))


@BilinearForm
def convection(u: Any, v: Any, w: Any) -> Any:
    return dot(w.given, grad(u)) * v


@BilinearForm
def reaction(u: Any, v: Any, w: Any) -> Any:
    return w.given * u * v


@LinearForm
def source(v: Any, w: Any) -> Any:
    return w.given * v


@Functional
def integral(w: Any) -> Any:
    return w.given
