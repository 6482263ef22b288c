"""`checkplan fit`: distributions for a life table, and the trend of recurrences."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from checkplan.cli.options import Factors, Json, Map, MappingFile, Strict
from checkplan.cli.output import print_json, warn
from checkplan.cli.read_flags import ReadFlags
from checkplan.cli.reading import report_inputs
from estimation.messages import message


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
    factors: Factors = None,
    map: Map = None,
    mapping: MappingFile = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Fit a life table."""
    from checkplan.cli.print_study import print_life_study
    from estimation.ingest import read_life_data
    from estimation.study.factors import factor_names
    from estimation.study.life_data import study_life_data

    data = read_life_data(file, ReadFlags(map, mapping).as_options(), factor_names(factors))
    report_inputs([data.report], strict=strict)
    study = study_life_data(data, distribution, confidence)
    if plot:
        from checkplan.reports.charts.lives import life_study_chart
        from checkplan.reports.charts.style import save_chart

        save_chart(life_study_chart(study), plot)
        warn(message("Drew {plot}", plot=plot))
    if as_json:
        print_json(study.to_json())
    else:
        print_life_study(study)
