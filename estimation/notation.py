"""How figures are written in English, which JSON, CSV and policy files also use."""

import math

DAY = 24.0
WEEK = 168.0
MONTH = 730.0
YEAR = 8760.0


def format_number(value: float) -> str:
    """Three significant digits, with an exponent only for the very small and very large."""
    rounded = float(f"{value:.3g}")
    if rounded == 0 or not math.isfinite(rounded):
        return f"{rounded:g}"
    if 0.01 <= abs(rounded) < 1e7:
        return f"{rounded:,.10g}"
    mantissa, exponent = format_scientific(rounded).split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{exponent}"


def format_scientific(value: float) -> str:
    """Always three digits and an exponent, such as `5.00e-3`, so that a column lines up."""
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def in_chosen_unit(hours: float) -> tuple[float, str]:
    """A duration as an amount of the unit that a person would choose, and that unit."""
    if hours == 0:
        return 0, "h"
    if hours < 1:
        return hours * 60, "min"
    for size, unit, up_from in (
        (YEAR, "year", 2 * YEAR),
        (MONTH, "month", 2 * MONTH),
        (WEEK, "week", math.inf),
        (DAY, "day", 3 * DAY),
    ):
        if hours >= up_from or hours % size == 0:
            return hours / size, unit
    return hours, "h"


def format_duration(hours: float) -> str:
    """A duration such as `3 months` or `45 min`."""
    amount, unit = in_chosen_unit(hours)
    count = format_number(amount)
    return f"{count} {unit}" if count == "1" or unit in ("h", "min") else f"{count} {unit}s"


def format_rate(per_hour: float) -> str:
    """A rate per year, such as `0.012/year`."""
    return f"{format_number(per_hour * YEAR)}/year"


def format_share(share: float) -> str:
    """A share as a percentage; near 100 % it keeps three digits of what is missing."""
    if 0.9 < share < 1:
        decimals = min(2 - math.floor(math.log10(100 * (1 - share))), 12)
        return f"{100 * share:.{decimals}f}".rstrip("0").rstrip(".") + " %"
    return f"{format_number(100 * share)} %"


def format_month(day: str) -> str:
    """From an ISO date, as "May 2028" whatever the machine's locale."""
    names = "January February March April May June July August September October November December"
    return f"{names.split()[int(day[5:7]) - 1]} {day[:4]}"
