"""Checks on the options of the built-in functions."""

import cmath
from numbers import Complex

import qfunm


def number(name: str, value: object) -> complex:
    """Return the option ``name`` as a finite complex number."""
    if isinstance(value, Complex) and not isinstance(value, bool) and cmath.isfinite(value):
        return complex(value)
    raise qfunm.QfunmError(f"The option {name} is {value!r}. Give a finite number.")


def real(name: str, value: object) -> float:
    """Return the option ``name`` as a finite real number."""
    if number(name, value).imag:
        raise qfunm.QfunmError(f"The option {name} is {value!r}. Give a real number.")
    return number(name, value).real
