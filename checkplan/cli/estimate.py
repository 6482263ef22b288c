"""`checkplan estimate`: the measures and fits, from files or the store."""

from typing import Annotated

from typer import Argument, Option

from checkplan.cli import options
from checkplan.cli.output import print_json
from checkplan.cli.progress import step_shown
from checkplan.cli.read_flags import NO_FLAGS, ReadFlags, with_read_flags
from checkplan.cli.reading import read_files
from estimation.messages import message


@with_read_flags
def command(
    files: Annotated[
        list[str] | None, Argument(metavar="[FILE]...", help="Logs; with none, the store.")
    ] = None,
    every: Annotated[
        str | None, Option(metavar="PERIOD", help="Add a series: month, quarter or year.")
    ] = None,
    compare: Annotated[
        str | None, Option(metavar="COLUMN", help="Add rate ratios, such as between sites.")
    ] = None,
    curves: Annotated[
        bool, Option("--curves", help="Add R(t), f(t), the rate by age, M(t) and the repair rate.")
    ] = False,
    factors: options.Factors = None,
    policy: options.PolicyFile = None,
    confidence: options.Confidence = None,
    start: options.From = None,
    end: options.To = None,
    by: options.By = "group",
    db: options.Db = options.DEFAULT_DB,
    read_flags: ReadFlags = NO_FLAGS,
    strict: options.Strict = False,
    final: options.Final = False,
    verbose: options.Verbose = False,
    as_json: options.Json = False,
) -> None:
    """Estimate the measures and fits, from files or the store."""
    from checkplan.cli.print_questions import require_final
    from checkplan.cli.print_study import print_study, print_warnings
    from checkplan.policy_files import read_policy
    from estimation.store import Store
    from estimation.study.document import study_json
    from estimation.study.factors import factor_names
    from estimation.study.summary import fleet_warnings
    from planner.approval import stored_policy
    from planner.plan import study_for
    from planner.record import Scope

    rules = read_policy(policy).overridden(confidence=confidence)
    if files:
        reading = read_files(files, read_flags, strict=strict)
        tables, inputs = reading.tables, reading.inputs
    else:
        with Store.open(db, create=False) as store:
            imports = store.active_imports()
            tables, inputs = store.tables(imports), store.inputs(imports)
            if policy is None:
                # The policy says what counts as a failure. Its confidence is that of plans.
                rules = stored_policy(store).overridden(confidence=confidence or rules.confidence)
    with step_shown(message("Estimating, and fitting distributions")):
        study = study_for(tables, rules, Scope(start, end, by), inputs)
        if final:
            require_final(study.questions)
        study.fit_distributions()
    print_warnings(fleet_warnings(study), verbose)
    if as_json:
        print_json(study_json(study, every, compare, curves, factor_names(factors)))
    else:
        print_study(study, every, compare, curves, factor_names(factors), verbose)
