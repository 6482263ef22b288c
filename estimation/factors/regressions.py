"""The two regressions. Their libraries take seconds to import, so that waits until they run."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from estimation.arrays import Columns, Floats
from estimation.factors.terms import ALIASED, NO_FAILURE, Design, Effect, Term
from estimation.measures.evidence import Measure
from estimation.messages import Message, message

FEWEST_FAILURES = 5
TOO_FEW = message("It needs at least {fewest:count} failures.", fewest=FEWEST_FAILURES)
NO_FIT = message("The regression finds no best fit to these lives.")


@dataclass(frozen=True, eq=False)
class LivesToFit(Columns):
    """`count` lives that were seen from age `entry` and ended between `lower` and `upper`."""

    lower: Floats
    upper: Floats  # infinite for a suspension
    entry: Floats
    count: Floats

    @property
    def failures(self) -> Floats:
        return np.asarray(self.count * np.isfinite(self.upper))


def rate_effects(
    labels: pd.DataFrame, failures: Floats, hours: Floats, confidence: float
) -> list[Effect]:
    """Rate ratios, by Poisson regression of each asset's failures on its hours.

    ln(rate) is linear in the factors. Where assets differ more than the factors explain, the
    bounds widen by Pearson's χ² over its degrees of freedom (McCullagh and Nelder, 1989, 6.2).
    """
    design = Design.of(labels, failures)
    if failures.sum() < FEWEST_FAILURES:
        return _without_fit(design, failures, TOO_FEW)
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    matrix, rows = np.column_stack([np.ones(len(hours)), design.matrix]), design.rows
    with warnings.catch_warnings():
        # With one asset at each level the fit is exact, which statsmodels warns of.
        warnings.simplefilter("ignore")
        fit = GLM(failures[rows], matrix[rows], Poisson(), exposure=hours[rows]).fit()
    dispersion = max(fit.pearson_chi2 / fit.df_resid, 1) if fit.df_resid > 0 else 1.0
    effects = _effects(design, failures, fit.params[1:], fit.bse[1:] * dispersion**0.5, confidence)
    expected = hours * np.exp(matrix @ fit.params)

    def bounded(term: Term) -> Effect:
        """No failure where e are expected at the reference level: at most -ln(tail) / e."""
        upper = -np.log((1 - confidence) / 2) * dispersion / (expected @ term.values)
        return term.effect(Measure(0.0, 0.0, float(upper), 0))

    return [
        effect if term.failures(failures) else bounded(term)
        for term, effect in zip(design.terms, effects, strict=True)
    ]


def life_effects(
    labels: pd.DataFrame, lives: LivesToFit, confidence: float
) -> tuple[list[Effect], float | None]:
    """Ratios of lives, and the common shape, by Weibull regression (Meeker and Escobar, 1998, 17).

    ln(scale) is linear in the factors, so a ratio of 2 doubles every quantile of the life.
    """
    design, failures = Design.of(labels, lives.failures), lives.failures
    if failures.sum() < FEWEST_FAILURES or not design.fitted:
        return _without_fit(design, failures, TOO_FEW if design.fitted else ALIASED), None
    from lifelines.exceptions import ConvergenceError

    try:
        with warnings.catch_warnings():
            # lifelines warns of trial points, and of weights that are counts of lives.
            warnings.simplefilter("ignore")
            logs, errors, shape = _fit_weibull(design, lives)
    except (ConvergenceError, np.linalg.LinAlgError):
        return _without_fit(design, failures, NO_FIT), None
    if not np.isfinite([*logs, *errors, shape]).all():
        return _without_fit(design, failures, NO_FIT), None
    return _effects(design, failures, logs, errors, confidence), shape


def _fit_weibull(design: Design, lives: LivesToFit) -> tuple[Floats, Floats, float]:
    """The coefficients, their standard errors and the shape. Scaled figures converge better."""
    from lifelines import WeibullAFTFitter

    rows = design.rows & ((lives.lower > lives.entry) | np.isfinite(lives.upper))
    matrix = design.matrix[rows]
    centre, spread = matrix.mean(axis=0), matrix.std(axis=0)
    names = [f"term{number}" for number in range(len(spread))]
    unit = np.where(np.isfinite(lives.upper), lives.upper, lives.lower)[rows].mean()
    # lifelines takes no time of 0, and no life that ends at its entry.
    entry = lives.entry[rows] / unit
    lower, upper = (np.maximum(it[rows] / unit, entry + 1e-9) for it in (lives.lower, lives.upper))
    table = pd.DataFrame((matrix - centre) / spread, columns=names)
    table = table.assign(lower=lower, entry=entry, count=lives.count[rows])
    fitter, columns = WeibullAFTFitter(), {"entry_col": "entry", "weights_col": "count"}
    if (np.isfinite(upper) & (upper > lower)).any():
        fitter.fit_interval_censoring(table.assign(upper=upper), "lower", "upper", **columns)
    else:
        fitter.fit(table.assign(failed=np.isfinite(upper)), "lower", "failed", **columns)
    logs, errors = (
        it["lambda_"][names].to_numpy() for it in (fitter.params_, fitter.standard_errors_)
    )
    return logs / spread, errors / spread, float(np.exp(fitter.params_["rho_"]["Intercept"]))


def _effects(
    design: Design, failures: Floats, logs: Floats, errors: Floats, confidence: float
) -> list[Effect]:
    deviate = ndtri((1 + confidence) / 2)
    fitted = {}
    for term, log, error in zip(design.fitted, logs, errors, strict=True):
        # Wald's bounds, on the log scale.
        log_bounds = np.clip(log + deviate * error * np.array([0, -1, 1]), -700, 700)
        value, lower, upper = np.exp(log_bounds).tolist()
        ratio = Measure(value, lower, upper, round(term.failures(failures)))
        fitted[term] = term.effect(ratio, float(2 * ndtr(-abs(log / error))))
    others = _without_fit(design, failures, ALIASED)
    return [fitted.get(term, other) for term, other in zip(design.terms, others, strict=True)]


def _without_fit(design: Design, failures: Floats, reason: Message) -> list[Effect]:
    counts = [term.failures(failures) for term in design.terms]
    return [
        term.effect(Measure(None, None, None, round(count), reason if count else NO_FAILURE))
        for term, count in zip(design.terms, counts, strict=True)
    ]
