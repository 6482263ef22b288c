"""A read-only query against another system's database."""

import re
from math import ceil
from pathlib import Path
from urllib.parse import quote

import pandas as pd
import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, NoSuchModuleError, SQLAlchemyError

from checkplan.jobs.isolated_process import out_of_time
from estimation.errors import InputError
from estimation.messages import message
from estimation.store.database import cause_without_secrets

_QUOTED = r"""'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/"""
_QUOTED_NAME = r"\[[^\];]*\]|`[^`;]*`"  # in PostgreSQL, brackets hold expressions
_WRITES = re.compile(
    r"(?i);|(?<![^\W\d]\.)\b(?:insert|update|delete|merge|into|drop|alter|exec|commit)\b"
)
_TIMED_OUT = "57014"
_READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    **dict.fromkeys(("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"),
}


def run_query(location: str, sql: str, hours: float = 1 / 6) -> pd.DataFrame:
    """The rows of one SELECT, in a transaction that is read-only and is never committed."""
    url = _parse(location)
    backend = url.get_backend_name()
    quoted = _QUOTED if backend == "postgresql" else f"{_QUOTED}|{_QUOTED_NAME}"
    bare = re.sub(quoted, " ", sql, flags=re.DOTALL).strip().removesuffix(";")
    if not re.match(r"(?i)[\s(]*(?:select|with)\b", bare) or _WRITES.search(bare):
        raise InputError(message("Its sql must be one SELECT that writes nothing."))
    try:
        arguments = {"connect_timeout": 30} if backend == "postgresql" else {}
        engine = sa.create_engine(url, poolclass=sa.NullPool, connect_args=arguments)
        with engine.connect().execution_options(no_parameters=True) as connection:
            if backend in _READ_ONLY:
                connection.exec_driver_sql(_READ_ONLY[backend])
            if backend == "postgresql":
                # Otherwise the server would go on waiting after the run has given up.
                connection.exec_driver_sql(f"SET LOCAL statement_timeout = {ceil(hours * 3.6e6)}")
            result = connection.exec_driver_sql(sql)
            # As objects, a column of whole numbers with a gap does not turn 17 into 17.0.
            return pd.DataFrame(map(tuple, result), columns=list(result.keys()), dtype=object)
    except (ImportError, NoSuchModuleError):
        raise InputError(
            message("No driver for {drivername} is installed.", drivername=url.drivername)
        ) from None
    except SQLAlchemyError as error:
        if getattr(getattr(error, "orig", None), "sqlstate", None) == _TIMED_OUT:
            raise out_of_time("It", hours) from None
        raise InputError(
            message("The database said: {error}", error=cause_without_secrets(error, url))
        ) from None


def _parse(location: str) -> sa.URL:
    """No message here repeats the location, which may hold a password."""
    try:
        url = sa.make_url(location)
    except (ArgumentError, ValueError):
        raise InputError(
            message("Its url is not of the form DIALECT://USER:PASSWORD@HOST/NAME.")
        ) from None
    if url.password and location.count("@") > 1:
        raise InputError(message("In its url, write @ in a user name or password as %40."))
    if url.get_backend_name() == "sqlite":
        if not Path(url.database or "").is_file():
            raise InputError(
                message("There is no database file {database}.", database=url.database)
            )
        file = quote(Path(url.database or "").as_posix())
        return url.set(database=f"file:{file}", query={"mode": "ro", "uri": "true"})
    is_plain = url.drivername in ("postgresql", "postgres")
    return url.set(drivername="postgresql+psycopg") if is_plain else url
