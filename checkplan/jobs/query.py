"""A read-only query against another system's database."""

import re
from pathlib import Path
from urllib.parse import quote

import pandas as pd
import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, NoSuchModuleError, SQLAlchemyError

from estimation.errors import InputError

_QUOTED = re.compile(r"""'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_WRITES = re.compile(r"(?i);|\b(?:insert|update|delete|merge|into|drop|alter|exec|commit)\b")
_READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    **dict.fromkeys(("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"),
}


def run_query(location: str, sql: str) -> pd.DataFrame:
    """The rows of one SELECT, in a transaction that is read-only and is never committed."""
    bare = _QUOTED.sub(" ", sql).strip().removesuffix(";")
    if not re.match(r"(?i)[\s(]*(?:select|with)\b", bare) or _WRITES.search(bare):
        raise InputError("Its sql must be one SELECT that writes nothing.")
    url = _parse(location)
    backend = url.get_backend_name()
    try:
        arguments = {"connect_timeout": 30} if backend == "postgresql" else {}
        engine = sa.create_engine(url, poolclass=sa.NullPool, connect_args=arguments)
        with engine.connect().execution_options(no_parameters=True) as connection:
            if backend in _READ_ONLY:
                connection.exec_driver_sql(_READ_ONLY[backend])
            result = connection.exec_driver_sql(sql)
            # As objects, a column of whole numbers with a gap does not turn 17 into 17.0.
            return pd.DataFrame(map(tuple, result), columns=list(result.keys()), dtype=object)
    except (ImportError, NoSuchModuleError):
        raise InputError(f"No driver for {url.drivername} is installed.") from None
    except SQLAlchemyError as error:
        cause = " ".join(str(getattr(error, "orig", None) or error).split())
        secrets = [it for key, it in url.query.items() if re.search("(?i)pass|pwd|odbc|token", key)]
        for secret in filter(None, (url.password, *secrets)):
            cause = cause.replace(str(secret), "***")
        raise InputError(f"The database said: {cause}") from None


def _parse(location: str) -> sa.URL:
    """No message here repeats the location, which may hold a password."""
    try:
        url = sa.make_url(location)
    except (ArgumentError, ValueError):
        raise InputError("Its url is not of the form DIALECT://USER:PASSWORD@HOST/NAME.") from None
    if url.password and location.count("@") > 1:
        raise InputError("In its url, write @ in a user name or password as %40.")
    if url.get_backend_name() == "sqlite":
        if not Path(url.database or "").is_file():
            raise InputError(f"There is no database file {url.database}.")
        file = quote(Path(url.database or "").as_posix())
        return url.set(database=f"file:{file}", query={"mode": "ro", "uri": "true"})
    is_plain = url.drivername in ("postgresql", "postgres")
    return url.set(drivername="postgresql+psycopg") if is_plain else url
