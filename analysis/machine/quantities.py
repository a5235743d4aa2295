"""Reads the numbers and TOML files that users write, without rounding."""

from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from pathlib import Path
from typing import Any

from qasm_cost.ir.diagnostics import UsageError

MAX_EXPONENT = 300


def exact_number(value: object) -> Fraction:
    """A number of at least 0, from `6.4`, `"1e6"` or `"32/5"`. Raises ValueError otherwise."""
    if isinstance(value, bool) or not isinstance(value, str | int | float | Decimal | Fraction):
        raise ValueError(f"expected a number, not {describe(value)}")
    top, slash, bottom = str(value).partition("/")
    try:
        number = _decimal(top) / (_decimal(bottom) if slash else 1)
    except (InvalidOperation, ZeroDivisionError):
        raise ValueError(f"expected a number such as 100, 6.4 or 32/5, not {describe(value)}") from None
    if number < 0:
        raise ValueError(f"expected a number that is not negative, not {value}")
    return number


def _decimal(text: str) -> Fraction:
    number = Decimal(text)
    if not number.is_finite():
        raise InvalidOperation
    if abs(number.adjusted()) > MAX_EXPONENT:
        raise ValueError(f"expected a number between 1e-{MAX_EXPONENT} and 1e{MAX_EXPONENT}, not {text}")
    return Fraction(number)


def describe(value: object) -> str:
    """A TOML value, as an error message names it."""
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value) if isinstance(value, str) else str(value)


def suggestion(word: str, known: Iterable[str]) -> str:
    """` (did you mean ...?)`, or nothing."""
    from difflib import get_close_matches

    close = get_close_matches(word, list(known), n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""


def _is_plain(value: object) -> bool:
    if isinstance(value, dict | list):
        return all(map(_is_plain, [*value, *value.values()] if isinstance(value, dict) else value))
    return not isinstance(value, str) or value.removesuffix("\N{MICRO SIGN}s").isascii()


def read_toml(path: Path) -> dict[str, Any]:
    """Floats come back as Decimal. Raises UsageError."""
    import tomllib

    try:
        data = path.read_bytes()
        encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        try:
            return tomllib.loads(data.decode(encoding), parse_float=Decimal)
        except UnicodeDecodeError:
            # Which code page it is does not matter for comments, nor for the micro sign.
            with suppress(tomllib.TOMLDecodeError):
                document = tomllib.loads(data.decode("latin-1"), parse_float=Decimal)
                if _is_plain(document):
                    return document
            raise
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise UsageError(f"{path} is not valid TOML: save it as UTF-8") from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise UsageError(f"{path} is not valid TOML: {error}") from None
