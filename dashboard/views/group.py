"""One group's measures, series and fits, each made on first use."""

from collections.abc import Sequence
from functools import cached_property

from checkplan.locale import translate
from checkplan.reports.text.figures import as_count, as_duration, as_number
from dashboard.views.memo import Memo
from dashboard.views.table import Table
from estimation.distributions import DISTRIBUTION_NAMES
from estimation.fits.from_history import repair_sample
from estimation.fits.probability_plot import Paper, probability_paper
from estimation.fits.ranking import Fit, Ranking
from estimation.history.window import PERIODS
from estimation.measures.trend import CumulativeFailures, cumulative_failures
from estimation.messages import Message, message
from estimation.notices import texts_of
from estimation.study.assumptions import list_assumptions
from estimation.study.labels import CAUSES, LABELS, format_bounds, format_parameters
from estimation.study.results import GroupMeasures, Study
from estimation.units import MONTH, YEAR

MOST_PERIODS = 150
_HOURS_IN = {"month": MONTH, "quarter": 3 * MONTH, "year": YEAR}


class GroupView:
    """A study that holds one group."""

    def __init__(self, study: Study) -> None:
        self.study, self.name = study, study.names[0]
        self.hours = study.history.shown[1]
        self._series = Memo(len(PERIODS))

    @property
    def measures(self) -> GroupMeasures:
        return self.study.groups[0]

    @cached_property
    def assumptions(self) -> tuple[Message, ...]:
        """Without the data warnings, which are found for the whole fleet."""
        return texts_of(list_assumptions(self.study.analysis)[0])

    @property
    def omits_hidden_time(self) -> bool:
        """Whether some failures lay hidden for a time that the log does not give."""
        return not self.study.history.failures.dated.all()

    def measure_table(self) -> Table:
        """A measure that the log cannot give has the reason in place of its bounds."""
        rows = [
            (
                label.name,
                label.value(measure),
                label.bounds(measure) or measure.reason or "",
                as_count(measure.n),
                label.meaning,
            )
            for key, label in LABELS.items()
            for measure in [self.measures.estimates[key]]
        ]
        bounds = message("Bounds at {level:share}", level=self.study.confidence)
        return Table(
            [
                message("Measure"),
                message("Estimate"),
                bounds,
                message("Records"),
                message("What it is"),
            ],
            rows,
        )

    @property
    def period_choices(self) -> list[str]:
        """Those that cut the window into few enough parts; the one to start with is first."""
        counts = {name: self.hours / hours for name, hours in _HOURS_IN.items()}
        usable = [name for name in counts if counts[name] <= MOST_PERIODS] or ["year"]
        return sorted(usable, key=lambda name: (counts[name] < 6, abs(counts[name] - 6)))

    def series(self, every: str) -> Sequence[GroupMeasures]:
        return self._series.get(every, lambda: self.study.series(every)[0])

    @cached_property
    def cumulative(self) -> CumulativeFailures | None:
        if not self.measures.failures:
            return None
        return cumulative_failures(self.study.analysis.recurrence, self.study.confidence)

    @property
    def trend(self) -> Message:
        trend = self.study.trends[0]
        if trend.p_value is None:
            return message("The trend is unknown. {why}", why=trend.shape.reason)
        if trend.surge:
            return trend.surge.sentence(self.name)
        verdicts = {
            "rising": message("Failures come more and more often"),
            "falling": message("Failures come less and less often"),
        }
        verdict = verdicts.get(trend.direction) or message("No trend in the failures is shown")
        return message(
            "{verdict} (Laplace test, p = {p:number}).", verdict=verdict, p=trend.p_value
        )

    @property
    def restoration_split(self) -> dict[str, float]:
        """Hours per restoration by cause, without the causes that took no time."""
        split = self.study.restoration_split[0]
        return {translate(CAUSES[cause]): hours for cause, hours in split.items() if hours > 1e-6}

    def ranking(self, of_repairs: bool) -> Ranking:
        return (self.study.repair_fits if of_repairs else self.study.life_fits)[0]

    def paper(self, fit: Fit, of_repairs: bool) -> Paper:
        study = self.study
        sample = repair_sample(study.history)[0] if of_repairs else study.analysis.life_sample
        return probability_paper(sample, fit, study.confidence)


def fit_table(ranking: Ranking) -> Table:
    """Best first."""
    rows = [
        (
            DISTRIBUTION_NAMES[fit.distribution],
            format_parameters(fit),
            message(
                "{value} ({bounds})",
                value=as_duration(b10.value),
                bounds=format_bounds(b10, as_duration),
            ),
            "-" if fit.aicc is None else message("{aicc:figure}", aicc=f"{fit.aicc:,.1f}"),
            as_number(fit.p_value),
        )
        for fit in ranking.fits
        for b10 in [fit.b_lives["b10"]]
    ]
    return Table(
        [
            message("Distribution"),
            message("Parameters"),
            message("10 % ended by"),
            message("AICc"),
            message("p of fit"),
        ],
        rows,
    )
