"""`checkplan markov`: solve a state diagram."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from checkplan.cli.options import Json
from checkplan.cli.output import print_json, print_table, print_tables, say, warn
from estimation.errors import InputError
from estimation.messages import message
from estimation.refusals import located
from estimation.units import parse_duration


def command(
    model: Annotated[
        Path | None, Argument(metavar="MODEL.toml", help="A model file, or an example's name.")
    ] = None,
    at: Annotated[
        list[str] | None, Option(metavar="TIME", help="Also solve at this time; repeatable.")
    ] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="Replace a parameter.")
    ] = None,
    mission: Annotated[
        str | None, Option(metavar="TIME", help="Give the chance of staying up for this long.")
    ] = None,
    target: Annotated[
        float | None, Option(metavar="U", help="Find the longest interval of the checks for this.")
    ] = None,
    sensitivity: Annotated[
        bool, Option("--sensitivity", help="Give the effect of each parameter or rate.")
    ] = False,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write an HTML report.")] = None,
    draw: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the diagram: .png, .svg, .pdf or .html.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw U(t), A(t) and R(t).")] = None,
    examples: Annotated[bool, Option("--examples", help="List the example models.")] = False,
    source: Annotated[
        bool, Option("--source", help="Print the model file, to start your own from.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Solve a state diagram: availability, reliability and safety measures."""
    from checkplan.diagrams.analysis import analyse, effects
    from checkplan.diagrams.files import example_files, model_text, read_diagram
    from checkplan.diagrams.target import interval_for_target
    from checkplan.reports.text import diagram as present

    if examples:
        titles = {name: read_diagram(path).title for name, path in example_files().items()}
        if as_json:
            print_json({"format": 1, "examples": titles})
        else:
            print_table([message("Example"), message("Title")], titles.items())
        return
    if model is None:
        raise InputError(message("Give a model file, or one of the names that --examples lists."))
    if source:
        print(model_text(model), end="")
        return

    diagram = read_diagram(model, dict(map(_setting, settings or [])))
    if target is not None and (sensitivity or report):
        raise InputError(
            message("--sensitivity and --report are for the intervals as written, not --target.")
        )
    answer = None if target is None else interval_for_target(diagram, target)
    diagram = answer.diagram if answer else diagram
    times = [_hours("--at", time) for time in at or []]
    analysis = analyse(diagram, times, _hours("--mission", mission) if mission else None)
    varied = effects(analysis) if sensitivity else None
    for warning in analysis.warnings:
        warn(message("Warning: {warning}", warning=warning))
    if report or draw or plot:
        from checkplan.reports.charts.diagrams import availability_chart, diagram_chart
        from checkplan.reports.charts.style import save_chart
        from checkplan.reports.exports.diagram_report import write_report

        if report:
            write_report(analysis, report)
        if draw:
            save_chart(diagram_chart(diagram), draw)
        if plot:
            save_chart(availability_chart(analysis), plot)
        warn(message("Wrote {files:list}", files=[path for path in (report, draw, plot) if path]))
    if as_json:
        print_json(present.analysis_json(analysis, varied, answer))
        return

    say(diagram.title)
    if answer:
        say(answer.reason)
    print_tables(present.measure_table(analysis), present.state_table(analysis))
    if times:
        print_tables(present.moment_table(analysis))
    if varied:
        print_tables(present.effect_table(varied))


def _setting(typed: str) -> tuple[str, str]:
    name, equals, value = typed.partition("=")
    if not equals:
        raise InputError(message("--set takes NAME=VALUE, not {typed:quoted}.", typed=typed))
    return name.strip(), value


def _hours(flag: str, typed: str) -> float:
    with located(flag):
        return parse_duration(typed)
