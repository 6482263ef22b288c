"""`checkplan run`: files in, plan out, with nothing stored."""

from typing import Annotated

from typer import Argument

from checkplan.cli import options
from checkplan.cli.progress import step_shown
from checkplan.cli.read_flags import NO_FLAGS, ReadFlags, with_read_flags
from checkplan.cli.reading import read_files
from estimation.messages import message


@with_read_flags
def command(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Logs: files, folders or -.")],
    policy: options.PolicyFile = None,
    target: options.Target = None,
    confidence: options.Confidence = None,
    out: options.Out = None,
    formats: options.Formats = None,
    first_day: options.FirstDay = None,
    horizon: options.Horizon = None,
    start: options.From = None,
    end: options.To = None,
    by: options.By = "group",
    read_flags: ReadFlags = NO_FLAGS,
    strict: options.Strict = False,
    final: options.Final = False,
    verbose: options.Verbose = False,
    as_json: options.Json = False,
) -> None:
    """Read logs and plan from them, with nothing stored."""
    from checkplan.cli.print_plan import chosen_formats, present_plan
    from checkplan.cli.print_questions import require_final
    from checkplan.policy_files import read_policy
    from planner.plan import make_plan
    from planner.record import Scope

    chosen = chosen_formats(out, formats)
    rules = read_policy(policy).overridden(target=target, confidence=confidence, horizon=horizon)
    reading = read_files(files, read_flags, strict=strict)
    with step_shown(message("Planning")):
        scope = Scope(start, end, by, first_day)
        plan = make_plan(reading.tables, rules, scope, reading.inputs).record
    if final:
        require_final(plan.questions)
    present_plan(plan, out, chosen, as_json, verbose=verbose)
