"""Add floats without rounding, and minimise such a sum in CP-SAT, which takes only small whole coefficients."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

# CP-SAT's presolve adds coefficients up in 32 bits, and an overflow gives a false proof. Their sum stays within this.
_MOST_UNITS = 2**26


def exact_sum(values: Iterable[float]) -> Fraction:
    """Return the sum with no rounding, so that a small term is not lost beside a large one."""
    terms = list(values)
    total = Fraction(0)
    while rounded := math.fsum(terms):
        total += Fraction(rounded)
        terms.append(-rounded)  # the terms now add up to what was rounded away
    return total


class Term(NamedTuple):
    """A weight of 0 or more, times a whole variable of a CP-SAT model that runs from 0 to `most`."""

    weight: Fraction
    variable: Any
    most: int = 1


class RefinedObjective:
    """The objective `constant + sum(terms)` of a CP-SAT model, minimised exactly by iterative refinement.

    The model minimises the weights rounded down to whole units, so each bound that it proves holds for the true cost.
    Once that minimum is known, `refine` moves it into the constant. What is left, the units above the minimum and the
    parts that were rounded away, is far smaller, and is minimised in a finer unit. Floats have finitely many digits, so
    in the end nothing is rounded.

    The model admits only what could cost less than the cutoff. So when it is infeasible, nothing does.
    """

    def __init__(self, model: Any, constant: Fraction, terms: list[Term], cutoff: Fraction) -> None:
        self._model = model
        self._minimise(constant, terms, cutoff)

    def lower_bound(self, units: int) -> Fraction:
        """The least true cost of a solution whose rounded objective is at least `units`."""
        return self._constant + units * self._unit

    def refine(self, least_units: int, cutoff: Fraction) -> None:
        """Go on in a finer unit, given the proven minimum of the rounded objective and a cutoff above its bound."""
        most_excess = self._most_units_below(cutoff) - least_units
        excess = self._model.new_int_var(0, most_excess, "")
        self._model.add(self._rounded == least_units + excess)

        remainders = [term._replace(weight=term.weight % self._unit) for term in self._terms]
        self._minimise(self.lower_bound(least_units), [Term(self._unit, excess, most_excess), *remainders], cutoff)

    def _minimise(self, constant: Fraction, terms: list[Term], cutoff: Fraction) -> None:
        self._constant = constant
        self._terms = []
        for term in terms:
            if constant + term.weight >= cutoff:
                self._model.add(term.variable == 0)  # too costly even alone, and it would make the unit coarse
            elif term.weight > 0 and term.most > 0:
                self._terms.append(term)

        greatest = sum((term.weight * term.most for term in self._terms), Fraction(0))
        self._unit = _power_of_two_above(max(greatest, cutoff - constant) / _MOST_UNITS)
        self._rounded = sum(term.weight // self._unit * term.variable for term in self._terms)
        self._model.add(self._rounded <= self._most_units_below(cutoff))
        self._model.minimize(self._rounded)

    def _most_units_below(self, cutoff: Fraction) -> int:
        return math.ceil((cutoff - self._constant) / self._unit) - 1


def _power_of_two_above(value: Fraction) -> Fraction:
    """Return a power of two from `value` to four times that. Floats are multiples of one, so some unit divides all."""
    return Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length() + 1)
