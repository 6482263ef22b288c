"""Every family fitted to every group, with bounds, tests and ranks: what an analyst reads."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from estimation.arrays import Floats, ratio
from estimation.errors import InputError, did_you_mean
from estimation.fits.families import FAMILIES, Parameter
from estimation.fits.fitting import NO_TIME, FamilyFit, fit_family
from estimation.fits.goodness import FEWEST_FAILURES, goodness_of_fit
from estimation.fits.likelihood import Likelihood
from estimation.fits.sample import Sample
from estimation.measures.evidence import Measure, finite
from estimation.messages import Message, message, plural

B_LIVES = {"b10": 0.1, "b50": 0.5}
UNBOUNDED = message("The data do not bound it on one side.")


@dataclass(frozen=True)
class Fit:
    """One distribution fitted to one group, in the sample's unit of time."""

    distribution: str
    estimates: dict[str, Measure]  # the parameters, with likelihood-ratio bounds
    b_lives: dict[str, Measure]  # the times by which 10 % and 50 % have ended
    log_likelihood: float
    aicc: float | None  # None with too few lives for the correction
    chi_square: float | None
    degrees_of_freedom: int | None
    p_value: float | None  # of the test of fit; None with too few failures
    position: tuple[float, float]
    variances: tuple[float, float, float]

    @property
    def parameters(self) -> dict[str, float]:
        return {name: m.value for name, m in self.estimates.items() if m.value is not None}

    def to_json(self) -> dict[str, object]:
        test: dict[str, object] = {
            "chi_square": self.chi_square,
            "degrees_of_freedom": self.degrees_of_freedom,
            "p_value": self.p_value,
        }
        if self.p_value is None:
            test["reason"] = f"The test needs {FEWEST_FAILURES} failures, at several times."
        reasons = [f"{name}: {m.reason}" for name, m in self.estimates.items() if m.reason]
        if self.aicc is None:
            reasons.append("aicc: There are too few lives for it.")
        return {
            "distribution": self.distribution,
            "parameters": self.parameters,
            "bounds": {name: [m.lower, m.upper] for name, m in self.estimates.items()},
            "log_likelihood": self.log_likelihood,
            "aicc": self.aicc,
            "b_lives": {name: measure.to_json() for name, measure in self.b_lives.items()},
            "goodness_of_fit": test,
        } | ({"reason": " ".join(reasons)} if reasons else {})


@dataclass(frozen=True)
class Ranking:
    """One group's fits, best first by AICc, and why any family is missing."""

    fits: tuple[Fit, ...]
    not_fitted: dict[str, Message]
    lives: int
    failures: int
    notes: tuple[Message, ...]

    def noting(self, *notes: Message) -> "Ranking":
        return replace(self, notes=(*self.notes, *notes))


def rank_fits(
    sample: Sample, confidence: float, distributions: Iterable[str] = FAMILIES
) -> list[Ranking]:
    """Fit the named families to all groups. One that fails never stops the rest."""
    likelihood, names = Likelihood(sample), [name.lower() for name in distributions]
    for name in names:
        if name not in FAMILIES:
            raise InputError(
                f"{name!r} cannot be fitted.{did_you_mean(name, FAMILIES)} The choices are "
                f"{', '.join(FAMILIES)}."
            )
    fitted = [fit_family(likelihood, FAMILIES[name]) for name in names]
    described = [_describe(one, confidence) for one in fitted]
    lives, failures, zeros = sample.lives, sample.failures, sample.zero_times
    rankings = []
    for group in range(sample.groups):
        fits = [fit for family in described if (fit := family[group])]
        fits.sort(key=lambda fit: (fit.aicc is None, fit.aicc or len(fit.estimates)))
        reasons = {one.family.name: one.reason[group] for one in fitted if one.reason[group]}
        if zeros[group] == failures[group] > 0 and not fits:
            reasons = dict.fromkeys(reasons, NO_TIME)
        rankings.append(
            Ranking(
                tuple(fits),
                reasons,
                round(lives[group]),
                round(failures[group]),
                (_note_on_zeros(zeros[group]),) if zeros[group] and fits else (),
            )
        )
    return rankings


def _note_on_zeros(count: float) -> Message:
    return plural(
        "{count:count} time of zero taken as below the shortest other time.",
        "{count:count} times of zero taken as below the shortest other time.",
        count,
    )


def _describe(fitted: FamilyFit, confidence: float) -> list[Fit | None]:
    family, sample = fitted.family, fitted.likelihood.sample
    deviate, failures = ndtri((1 + confidence) / 2), sample.failures

    def with_bounds(parameter: Parameter) -> Floats:
        coordinates = [
            fitted.coordinate(parameter.offset),
            *fitted.bounds(parameter.offset, deviate),
        ]
        value, first, second = (parameter.show(coordinate) for coordinate in coordinates)
        is_falling = parameter.show(np.array(1.0)) < parameter.show(np.array(0.0))
        return np.array([value, second, first] if is_falling else [value, first, second])

    def measures(table: dict[str, Floats], group: int) -> dict[str, Measure]:
        return {
            name: Measure(
                finite(rows[0, group]),
                finite(rows[1, group]),
                finite(rows[2, group]),
                round(failures[group]),
                None if np.isfinite(rows[:, group]).all() else UNBOUNDED,
            )
            for name, rows in table.items()
        }

    with np.errstate(over="ignore", divide="ignore"):
        parameters = {parameter.name: with_bounds(parameter) for parameter in family.parameters}
        b_lives = {
            name: with_bounds(Parameter(name, np.exp, partial(family.quantile_offset, share)))
            for name, share in B_LIVES.items()
        }
    size = len(family.parameters)
    aicc = (
        2 * size - 2 * fitted.log_likelihood + ratio(2 * size * (size + 1), sample.lives - size - 1)
    )
    statistic, freedom, p_value = goodness_of_fit(fitted)
    return [
        None
        if fitted.reason[group]
        else Fit(
            family.name,
            measures(parameters, group),
            measures(b_lives, group),
            float(fitted.log_likelihood[group]),
            finite(aicc[group]),
            finite(statistic[group]),
            int(freedom[group]) if np.isfinite(freedom[group]) else None,
            finite(p_value[group]),
            tuple(fitted.position[:, group].tolist()),
            tuple(fitted.variances[:, group].tolist()),
        )
        for group in range(sample.groups)
    ]
