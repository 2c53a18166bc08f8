"""The quick way to a polynomial's factors, against FLINT's own factoring."""

import math
import random

import pytest
from flint import fmpz_mpoly_ctx

from symrel.algebra.fractions.irreducible import irreducible_factors

CONTEXT = fmpz_mpoly_ctx.get(("x", 5), "lex")


def listed(factors):
    return sorted((str(poly), int(power)) for poly, power in factors)


@pytest.mark.parametrize("seed", range(5))
def test_random_products_have_the_factors_that_flint_finds(seed):
    draw = random.Random(seed)

    def polynomial():
        variables = draw.sample(CONTEXT.gens(), draw.randint(1, 5))
        terms = [math.prod(draw.choices(variables, k=draw.randint(0, 4))) for _ in range(draw.randint(2, 14))]
        return sum((draw.choice([1, 1, 2, 6, -1]) * term for term in terms), CONTEXT.constant(0))

    for _ in range(100):
        poly = math.prod(polynomial() ** draw.choice([1, 1, 1, 2]) for _ in range(draw.randint(1, 3)))
        if len(poly) > 1:
            poly = poly / poly.term_content() * (1 if poly.leading_coefficient() > 0 else -1)
            assert listed(irreducible_factors(poly)) == listed(poly.factor()[1])


def test_a_factor_that_loses_its_variable_at_the_trial_point_is_found():
    x, y, z, *_ = CONTEXT.gens()
    factors = [x**4 + (y + z + 1) ** 2, (y - 18) * x + 1]
    assert listed(irreducible_factors(math.prod(factors))) == listed((poly, 1) for poly in factors)
