"""`checkplan fit`: distributions for a life table, and the trend of recurrences."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from planner.cli.options import Json, Map, MappingFile, Strict
from planner.cli.output import print_json, warn
from planner.cli.reading import read_options, report_inputs


def command(
    file: Annotated[str, Argument(metavar="FILE", help="A life table, or recurrences by asset.")],
    distribution: Annotated[
        str | None, Option(metavar="NAME", help="Only exponential, weibull, lognormal or gamma.")
    ] = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw the probability plots: .png, .svg, .pdf, .html."),
    ] = None,
    confidence: Annotated[float, Option(metavar="LEVEL", help="Of the two-sided bounds.")] = 0.9,
    map: Map = None,
    mapping: MappingFile = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Fit a life table."""
    from estimation.ingest import read_life_data
    from estimation.study.life_data import study_life_data
    from planner.cli.study_text import print_life_study

    data = read_life_data(file, read_options(map=map, mapping=mapping))
    report_inputs([data.report], strict=strict)
    study = study_life_data(data, distribution, confidence)
    if plot:
        from planner.charts.lives import life_study_chart
        from planner.charts.style import save_chart

        save_chart(life_study_chart(study), plot)
        warn(f"Drew {plot}")
    if as_json:
        print_json(study.to_json())
    else:
        print_life_study(study)
