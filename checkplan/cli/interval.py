"""`checkplan interval`: the calculator."""

from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from checkplan.cli.options import Json
from checkplan.cli.output import print_assumptions, print_json, print_tables, say, warn
from estimation.messages import message
from planner.models.item.inputs import INPUTS, Unit


def _option(metavar: str, meaning: str) -> Any:
    return Option(metavar=metavar, help=meaning, show_default=False)


Text = str | None
Number = float | None


def _with_input_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads flags from a signature, so each of `INPUTS` joins it, before `--shape`."""
    parameters = [*signature(command).parameters.values()][:-1]
    place = [parameter.name for parameter in parameters].index("shape")
    parameters[place:place] = [
        Parameter(
            name,
            Parameter.POSITIONAL_OR_KEYWORD,
            default=None,
            annotation=Annotated[
                Number if declared.unit is Unit.PROBABILITY else Text,
                _option(declared.unit.value, str(declared.help)),
            ],
        )
        for name, declared in INPUTS.items()
    ]
    vars(command)["__signature__"] = Signature(parameters)
    return command


@_with_input_flags
def command(
    interval: Annotated[Text, _option("TIME", "Time between checks, such as '6 months'.")] = None,
    target: Annotated[Number, _option("U", "Find the longest interval that meets this.")] = None,
    max_interval: Annotated[Text, _option("TIME", "The longest interval to consider.")] = None,
    shape: Annotated[Number, _option("NUMBER", "Shape of the life distribution.")] = None,
    scale: Annotated[Text, _option("TIME", "Its scale, in place of the hidden rate.")] = None,
    distribution: Annotated[
        Text, _option("NAME", "weibull (the default), gamma, erlang, rayleigh or lognormal.")
    ] = None,
    mu: Annotated[Number, _option("NUMBER", "Lognormal: mean of the log of hours.")] = None,
    sigma: Annotated[Number, _option("NUMBER", "Lognormal: its standard deviation.")] = None,
    age: Annotated[Text, _option("TIME", "Also give U ahead for an asset of this age.")] = None,
    horizon: Annotated[Text, _option("TIME", "How far ahead; 5 years by default.")] = None,
    voting: Annotated[str, _option("KooN", "Channels needed of those fitted, e.g. 2oo3.")] = "1oo1",
    common_cause: Annotated[float, _option("SHARE", "Failures that strike all channels.")] = 0.0,
    detected_common_cause: Annotated[Number, _option("SHARE", "The same, of detected.")] = None,
    safe_common_cause: Annotated[Number, _option("SHARE", "The same, of safe failures.")] = None,
    coverage: Annotated[Number, _option("SHARE", "Failures that checks can find.")] = None,
    overhaul: Annotated[Text, _option("TIME", "Time between overhauls, which find all.")] = None,
    staggered: Annotated[bool, Option("--staggered", help="Check the channels in turn.")] = False,
    clock: Annotated[
        Text, _option("restart|calendar", "Whether a restoration restarts the interval.")
    ] = None,
    demand_credit: Annotated[
        Text, _option("all|non_redundant|none", "Channels that a demand tests; all by default.")
    ] = None,
    as_published: Annotated[
        bool, Option("--as-published", help="Also give the papers' figure, which is too low.")
    ] = False,
    verify: Annotated[bool, Option("--verify", help="Check the result by simulation.")] = False,
    seed: Annotated[int, Option(min=0, metavar="N", help="Seed of the simulation.")] = 0,
    sweep: Annotated[
        bool, Option("--sweep", help="U against the interval, and the effect of each input.")
    ] = False,
    plot: Annotated[
        Path | None, _option("FILE", "Draw U against the interval: .png, .svg, .pdf or .html.")
    ] = None,
    sawtooth: Annotated[Path | None, _option("FILE", "Draw U against time.")] = None,
    frequency: Annotated[
        Path | None, _option("FILE", "Draw checks a year against the interval.")
    ] = None,
    as_json: Json = False,
    **inputs: str | float | None,
) -> None:
    """The unavailability for an interval, or the longest interval for a target."""
    flags: dict[str, Any] = dict(locals()) | inputs
    for own in ("inputs", "verify", "seed", "sweep", "plot", "sawtooth", "frequency", "as_json"):
        del flags[own]

    from checkplan.reports.text import calculator as present
    from planner.calculator import answer as answers
    from planner.calculator.scenario import read_scenario
    from planner.calculator.sweep import sensitivities, sweep_intervals

    answer = answers.calculate(read_scenario(**flags))
    checks = answers.verify(answer, seed) if verify else []
    swept = sweep_intervals(answer) if sweep else None
    effects = sensitivities(answer) if sweep else []
    if plot or sawtooth or frequency:
        from checkplan.reports.charts import unavailability as charts
        from checkplan.reports.charts.style import save_chart

        for path, draw in (
            (sawtooth, charts.sawtooth_chart),
            (plot, charts.sweep_chart),
            (frequency, charts.frequency_chart),
        ):
            if path:
                save_chart(draw(answer), path)
                warn(message("Wrote {files:list}", files=[path]))
    if as_published:
        warn(message("Warning: {warning}", warning=present.PUBLISHED_WARNING))
    if as_json:
        print_json(present.answer_json(answer, swept, effects, checks))
        return

    say(message("Model: {model}.", model=answer.scenario.model_words))
    if target is not None:
        say(answer.reason)
    print_tables(present.result_table(answer))
    for check in checks:
        say()
        say(present.verification_text(check))
    if swept:
        print_tables(present.sweep_table(swept), present.sensitivity_table(effects))
    print_assumptions(present.assumptions(answer))
