"""A country's public holidays. The library is imported only if a country is named."""

from collections.abc import Iterable
from datetime import date

from estimation.messages import message


def public_holidays(country: str, years: Iterable[int]) -> list[date]:
    """`country` is an ISO 3166 code such as "DE", or with a region, "DE-BY", in any case."""
    import holidays

    code, _, region = country.strip().partition("-")
    # The library matches a region letter for letter, and has names as well as codes.
    whole_country = holidays.country_holidays(code.upper())
    known = (*whole_country.subdivisions_aliases, *whole_country.subdivisions)
    region = {name.casefold(): name for name in known}.get(region.casefold(), region.upper())
    return sorted(holidays.country_holidays(code.upper(), subdiv=region or None, years=years))


def checked_country(country: object) -> str:
    try:
        public_holidays(str(country), ())
    except (NotImplementedError, TypeError, AttributeError):
        raise ValueError(
            message(
                "{country:quoted} is not a known country's ISO code, such as 'RU' or 'DE-BY'.",
                country=country,
            )
        ) from None
    return str(country)
