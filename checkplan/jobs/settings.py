"""`checkplan.toml`: the store, inbox, policy, schedule, retention and alerts of the nightly run."""

import os
import re
import tomllib
from collections.abc import Mapping
from datetime import date, tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import quote
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from tzlocal import get_localzone

from checkplan.jobs.cron import WallClockCron
from checkplan.reports.exports.formats import FORMATS, parse_formats
from estimation.errors import InputError
from estimation.files import read_text
from estimation.units import DAY, WEEK, YEAR, parse_duration
from planner.monitoring.alerts import CHANNELS
from planner.policy.tables import StrictTable

DEFAULT_FILE = Path("checkplan.toml")


def _beside_settings(path: Path, info: ValidationInfo) -> Path:
    """Cron and the Task Scheduler start a job in a folder of their own choosing."""
    return Path(info.context or "", path.expanduser()).absolute()


def _not_blank(value: Any) -> Any:
    if isinstance(value, str) and not value.strip():
        raise ValueError("it is empty. Give a path, or take the key out.")
    return value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _address(text: str) -> str:
    if not re.fullmatch(r"[^\r\n@]+@[^\r\n@]+", text):
        raise ValueError(f"{text!r} is not one e-mail address.")
    return text


def _iso(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value


Place = Annotated[Path, BeforeValidator(_not_blank), AfterValidator(_beside_settings)]
Span = Annotated[float, BeforeValidator(parse_duration), Field(le=100 * YEAR)]
Limit = Annotated[Span, Field(gt=0, le=WEEK)]
Count = Annotated[int, Field(strict=True, ge=1, le=10**6)]
Address = Annotated[str, AfterValidator(_address)]


class Query(StrictTable):
    """A table that is read from the maintenance system's own database."""

    name: Annotated[str, Field(min_length=1)]
    url: SecretStr
    sql: str
    mapping: Place | None = None
    timeout: Limit = 1 / 6


class Timing(StrictTable):
    """When the scheduler runs the job."""

    cron: str = "30 2 * * *"
    timezone: str | None = None  # None is the machine's
    retry: Annotated[Span, Field(gt=0)] = 5 / 60
    timeout: Limit = 6.0
    max_age: Annotated[Span, Field(gt=0)] | None = None  # of the last good run, for `status`

    @model_validator(mode="after")
    def _can_fire(self) -> Self:
        _ = self.trigger
        return self

    @property
    def zone(self) -> tzinfo:
        try:
            return ZoneInfo(self.timezone) if self.timezone else get_localzone()
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(
                f"There is no time zone {self.timezone or 'set on this machine'!r}. Give a "
                "timezone such as Europe/Berlin."
            ) from None

    @property
    def trigger(self) -> WallClockCron:
        return WallClockCron(self.cron, self.zone)


class Retention(StrictTable):
    """How many good runs are kept, and how many of their folders, beside the approved ones."""

    runs: Count = 400
    exports: Count = 30


class Email(StrictTable):
    host: Annotated[str, Field(min_length=1)]
    port: Annotated[Count, Field(le=65535)] | None = None
    security: Literal["starttls", "tls", "none"] = "starttls"
    sender: Address = Field(alias="from")
    to: Annotated[tuple[Address, ...], BeforeValidator(_listed), Field(min_length=1)]
    user: str | None = None
    password: SecretStr | None = None

    @model_validator(mode="after")
    def _can_log_in(self) -> Self:
        if (self.user is None) != (self.password is None):
            raise ValueError("Give both user and password, or neither.")
        return self


class Alerts(StrictTable):
    no_data_after: Annotated[Span, Field(gt=0)] = 14 * DAY
    email: Email | None = None
    webhook: SecretStr | None = None
    services: Annotated[tuple[SecretStr, ...], BeforeValidator(_listed)] = ()  # Apprise's URLs

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(name for name in CHANNELS if getattr(self, name))


class Settings(StrictTable):
    """All of `checkplan.toml`. Durations are in hours."""

    store: SecretStr | None = None
    policy: Place | None = None  # None is the store's
    inbox: Place = Field(Path("inbox"), validate_default=True)
    mappings: dict[str, Place] = Field(default_factory=dict)  # by a pattern of file names
    settle: Annotated[Span, Field(le=1)] = 3 / 3600
    read_timeout: Limit = 1.0  # of one file
    queries: tuple[Query, ...] = ()
    out: Place = Field(Path("exports"), validate_default=True)
    formats: Annotated[tuple[str, ...], BeforeValidator(_listed), AfterValidator(parse_formats)] = (
        FORMATS
    )
    by: str = "group"
    start: Annotated[str | None, BeforeValidator(_iso)] = Field(None, alias="from")
    schedule: Timing = Field(default_factory=Timing)
    retention: Retention = Retention()
    alerts: Alerts = Alerts()
    _folder: Path = Path()
    _is_from_file: bool = False

    @model_validator(mode="after")
    def _named_once(self, info: ValidationInfo) -> Self:
        self._folder = Path(info.context or "").absolute()
        if len({query.name for query in self.queries}) < len(self.queries):
            raise ValueError("Each of the queries needs a name of its own.")
        return self

    @property
    def watched_channels(self) -> tuple[str, ...]:
        """Those whose undelivered alerts matter. Without a file of settings, any may be in use."""
        return self.alerts.channels if self._is_from_file else CHANNELS

    def location(self, secret: SecretStr, key: str) -> str:
        """A database's file or URL, with a relative file taken from the settings' folder."""
        text = revealed(secret, key)
        file = text.removeprefix("sqlite:///")
        # What might be a mistyped URL is left for the store to refuse without repeating it.
        if not file or "://" in file or re.search(r"[=@]|^postgres\w*:", file):
            return text
        return text.removesuffix(file) + str(self._folder / Path(file).expanduser())

    @property
    def store_location(self) -> str:
        if self.store is None and (shared := os.environ.get("CHECKPLAN_DB")):
            return shared
        return self.location(self.store or SecretStr("checkplan.db"), "store")


def revealed(secret: SecretStr, key: str) -> str:
    """The text, with each `${NAME}` taken from the environment."""

    def variable(match: re.Match[str]) -> str:
        if match[1] not in os.environ:
            raise InputError(f"The setting {key} needs the environment variable {match[1]}.")
        before, after = match.string[: match.start()], match.string[match.end() :]
        if re.fullmatch(r"[\w+]+://[^/@:]*:", before) and after.startswith("@"):
            # A password in a URL may hold / or @; one that is escaped already stays as it is.
            return quote(os.environ[match[1]], safe="%", errors="surrogateescape")
        return os.environ[match[1]]

    return re.sub(r"\$\{(\w+)\}", variable, secret.get_secret_value())


def read_settings(
    path: Path | None = None,
    db: str | None = None,
    timing: Mapping[str, str | None] | None = None,
    **flags: object,
) -> Settings:
    """The settings in a file, by default `checkplan.toml` if it exists. Flags win over it."""
    file = path or DEFAULT_FILE
    try:
        table = tomllib.loads(read_text(file)) if path or file.exists() else {}
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file} is not valid TOML: {error}.") from None
    table |= {key: it.absolute() if isinstance(it, Path) else it for key, it in flags.items() if it}
    if isinstance(schedule := table.setdefault("schedule", {}), dict):
        schedule |= {key: it for key, it in (timing or {}).items() if it}
    if db:
        table["store"] = Settings.model_validate({}).location(SecretStr(db), "--db")
    try:
        settings = Settings.model_validate(table, context=file.parent)
    except ValidationError as error:
        raise InputError(f"{file}: {_describe(error)}") from None
    settings._is_from_file = file.exists()
    return settings


def _describe(error: ValidationError) -> str:
    """Unlike the policy's messages, these repeat no value: one in the wrong place may be secret."""
    plain = {"missing": "it is missing", "tuple_type": "it must be a list"}
    plain |= dict.fromkeys(("model_type", "dict_type"), "it must be a table")
    plain |= dict.fromkeys(("path_type", "string_type"), "it must be text in quotes")
    sentences = []
    for found in error.errors():
        message = plain.get(found["type"], found["msg"]).removeprefix("Value error, ")
        message = re.sub(r"\w+://\S+", "a URL", message.replace("Input should", "it must"))
        place = ".".join(map(str, found["loc"]))
        sentences.append(f"{place}: " * bool(place) + message.rstrip(".") + ".")
    return " ".join(sentences)
