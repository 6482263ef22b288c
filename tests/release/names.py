"""Lists the names that users rely on, in the same way for the release and for today's code."""

import csv
import dataclasses
import inspect
import re
import shlex
import typing

from pydantic import BaseModel
from typer.main import get_command

LOGS = "register.csv checks.csv orders.csv"
WINDOW = "--from 2021-01-01 --to 2026-01-01"
# Each is run with --json, beside the plant's files, with the released store as CHECKPLAN_DB.
JSON_COMMANDS = [
    "demo --out out --format csv --start 2026-01-01 --horizon '1 month'",
    f"run {LOGS} --policy policy.toml {WINDOW} --out out",
    "import orders.csv orders-wrong.csv --timezone Europe/Berlin",
    "import orders.csv --timezone Europe/Berlin --dry-run",
    "imports",
    "undo 2",
    "export-data --out out",
    f"estimate {WINDOW}",
    f"estimate {LOGS} {WINDOW} --every year --curves --compare asset",
    "fit lives.csv",
    "policy show",
    f"plan {WINDOW} --out out --format csv",
    "plans",
    "plans list",
    "plans show 1 --out out --format csv",
    "plans compare 1 2",
    "plans approve 2",
    "interval --hidden-rate 0.01/year --target 1e-3",
    "interval --hidden-rate 1e-5 --interval 1000 --check-time 2 --restore-time 8 --verify",
    "interval --hidden-rate 1e-5 --target 1e-3 --voting 2oo3 --common-cause 0.05",
    "interval --hidden-rate 1e-5 --interval 1000 --sweep",
    "interval --shape 2 --scale '10 years' --interval '1 year'",
    "markov two-units --at 100 --mission 1000 --sensitivity",
    "markov proof-tested-valve --at '1 year'",
    "markov --examples",
    "simulate --assets 5 --years 2 --out out",
    "nightly --out out",
    "runs",
    "runs list",
    "runs show 1",
    "runs compare 1 2",
    "status --max-age '100 years'",
]
LATER_JSON_COMMANDS = [
    f"run {LOGS} functions.csv --policy later-policy.toml {WINDOW} --out out",
    "changes",
    "changes 3",
    "withdraw --record-id WO-2 --reason 'A drill'",
    "withdraw --record-id WO-2 --reason 'A drill' --dry-run",
    "copy --into copy.db",
    f"estimate {LOGS} {WINDOW} --factors site",
    f"classify {LOGS} {WINDOW}",
    f"backtest {WINDOW}",
    f"defer V-05 {WINDOW} --until 2026-06-01 --bypass '8 h'",
    "interval --hidden-rate 1e-6 --detected-rate 1e-6 --safe-rate 1e-6 --interval 8760",
    "measures --life 'weibull, scale=2 years, shape=2' --repair 'fixed, time=8 h' --at '1 year'",
    "markov proof-tested-valve --target 0.01",
    "system trip.toml --at '18 months' --mission '2 years'",
]


def words(command):
    return [*shlex.split(command), "--json"]


def json_keys(document, path=""):
    """The path of every key, such as `groups[].group`."""
    keys = set()
    if isinstance(document, list):
        for item in document:
            keys |= json_keys(item, f"{path}[]")
    elif isinstance(document, dict):
        for key, value in document.items():
            place = f"{path}.{key}" if path else key
            keys |= {place} | json_keys(value, place)
    return keys


def written_files(folder):
    """The files that a command wrote, with the columns of those that are CSV."""
    folder = folder / "latest" if (folder / "latest").exists() else folder
    return {
        path.name: read_csv(path)[0] if path.suffix == ".csv" else []
        for path in sorted(folder.glob("*.*"))
    }


def read_csv(path):
    lines = path.read_text(encoding="utf-8-sig").splitlines(keepends=True)
    return list(csv.reader(line for line in lines if not line.startswith("#")))


def commands(app):
    """The flags of each command, and the places of its arguments."""

    def walk(command, path):
        arguments = [it for it in command.params if it.param_type_name == "argument"]
        options = [it for it in command.params if it.param_type_name == "option"]
        flags = [
            flag + ("" if option.is_flag else " VALUE")
            for option in options
            for flag in (*option.opts, *option.secondary_opts)
        ]
        yield path, [f"argument {place + 1}" for place in range(len(arguments))] + flags
        for name, below in getattr(command, "commands", {}).items():
            yield from walk(below, f"{path} {name}")

    return dict(walk(get_command(app), "checkplan"))


def python_names(package):
    """The arguments of each public name, and of each public member of its classes."""
    names = {}
    for name in package.__all__:
        thing = getattr(package, name)
        if inspect.isclass(thing) and issubclass(thing, Exception):
            names[name] = [f"is {base.__name__}" for base in thing.__mro__[1:-2]]
            continue
        # Users are given a plan or estimates, and never build one.
        names[name] = [] if name in ("Plan", "Estimates") else arguments_of(thing)
        if inspect.isclass(thing):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            for member in sorted({*dir(thing), *(field.name for field in fields)}):
                if not member.startswith("_"):
                    found = getattr(thing, member, None)
                    names[f"{name}.{member}"] = (
                        ["is called", *arguments_of(found)] if callable(found) else ["is read"]
                    )
    return names


def arguments_of(function):
    """Each way in which an argument may be given or left out."""
    ways = []
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind is argument.VAR_KEYWORD:
            unpacked = typing.get_args(argument.annotation)
            keywords = getattr(unpacked[0], "__annotations__", None) if unpacked else None
            for keyword in keywords or ["**"]:
                ways += [f"{keyword} by name", f"{keyword} left out"]
        elif argument.name != "self":
            ways.append(f"{argument.name} by name")
            if argument.kind is argument.POSITIONAL_OR_KEYWORD:
                ways.append(f"{argument.name} in place {place}")
            if argument.default is not argument.empty:
                ways.append(f"{argument.name} left out")
    return ways


def settings_keys(kind, path=""):
    """The dotted keys that a file may hold, from its Pydantic model."""
    if typing.get_origin(kind) or not (inspect.isclass(kind) and issubclass(kind, BaseModel)):
        return [key for inner in typing.get_args(kind) for key in settings_keys(inner, path)]
    keys = []
    for name, field in kind.model_fields.items():
        key = path + (field.alias or name)
        keys += [key, *settings_keys(field.annotation, f"{key}.")]
    return keys


def environment_variables(root):
    """Those that the source names in a string of their own, as it must to read them."""
    packages = ("checkplan", "dashboard", "planner", "estimation")
    files = (path for package in packages for path in (root / package).rglob("*.py"))
    source = "".join(path.read_text(encoding="utf-8") for path in files)
    # The scheduler uses this one only to talk to its own runs.
    return sorted(set(re.findall(r'"(CHECKPLAN_\w+)"', source)) - {"CHECKPLAN_SCHEDULED_DB"})


def bound_widgets(page):
    """The query parameters of a page that Streamlit's AppTest has run."""
    keys = (getattr(getattr(it, "proto", None), "query_param_key", "") for it in page.sidebar)
    return sorted(filter(None, keys))
