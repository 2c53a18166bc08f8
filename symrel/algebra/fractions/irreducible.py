"""A polynomial's irreducible factors. It seldom has several, and showing that is quicker than factoring.

>>> from flint import fmpz_mpoly_ctx
>>> x, y = fmpz_mpoly_ctx.get(("x", "y"), "lex").gens()
>>> irreducible_factors(x**2 + y**2), len(irreducible_factors(x**2 - y**2))
([(x^2 + y^2, 1)], 2)
"""

from typing import Any

from flint import fmpq_mpoly_ctx, fmpz_poly

_FEWEST_TERMS_TRIED = 10  # FLINT factors a shorter polynomial as quickly
_VARIABLES_TRIED = 2  # those of the highest degrees: few terms are without them, so the gcd is quick
_HIGHEST_DEGREE_TRIED = 100  # the test lists every power, and its numbers grow with the degree


def irreducible_factors(poly: Any) -> list[tuple[Any, int]]:
    """Each factor with its multiplicity. `poly` has no number and no monomial as a factor.

    Take one variable x. The factors without x divide both the value at x = 0 and the derivative by x. Two factors
    with x would still be two with numbers for the other variables, if the degree in x stays the same.
    """
    if poly.total_degree() == 1:
        return [(poly, 1)]
    degrees = list(map(int, poly.degrees()))
    if (
        len(poly) < _FEWEST_TERMS_TRIED
        or sum(map(bool, degrees)) == 1
        or max(degrees) > _HIGHEST_DEGREE_TRIED
    ):
        return _by_flint(poly)
    for x in sorted(range(len(degrees)), key=lambda x: -degrees[x])[:_VARIABLES_TRIED]:
        at_zero = poly.subs({x: 0})
        if len(at_zero) > 1 and not (shared := at_zero.gcd(poly.derivative(x))).is_constant():
            shared = shared.primitive()[1]  # it has no x, so it divides the coefficient of each power of x
            return irreducible_factors(shared) + irreducible_factors(poly / shared)
        if _stays_irreducible(poly, x, degrees):
            return [(poly, 1)]
    return _by_flint(poly)


def _stays_irreducible(poly: Any, x: int, degrees: list[int]) -> bool:
    """Whether it is irreducible, and of the same degree, with numbers for all variables but `x`."""
    if degrees[x] == 1:
        return True
    image = poly.subs({other: 17 + other**2 for other, degree in enumerate(degrees) if degree and other != x})
    weights = [0] * (degrees[x] + 1)
    for powers, weight in image.terms():
        weights[powers[x]] = weight
    return [part.degree() for part, _ in fmpz_poly(weights).factor()[1]] == [degrees[x]]


def _by_flint(poly: Any) -> list[tuple[Any, int]]:
    try:
        return poly.factor()[1]
    except OverflowError:  # python-flint 0.9 cannot sort integer factors with large coefficients
        context = poly.context()
        rational = fmpq_mpoly_ctx.get(context.names(), "lex").from_dict(poly.to_dict())
        return [
            (context.from_dict({powers: weight.p for powers, weight in part.terms()}), power)
            for part, power in rational.factor()[1]
        ]
