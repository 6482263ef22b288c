"""`checkplan plan`: plan from the store, and keep the plan in it."""

from dataclasses import replace
from typing import Annotated

from typer import Option

from checkplan.cli import options
from checkplan.cli.progress import step_shown
from estimation.messages import Words, message


def command(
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
    label: Annotated[str, Option(metavar="TEXT", help="A name for the saved plan.")] = "",
    save: Annotated[bool, Option(help="Keep the plan in the store, as a proposal.")] = True,
    db: options.Db = options.DEFAULT_DB,
    final: options.Final = False,
    verbose: options.Verbose = False,
    as_json: options.Json = False,
) -> None:
    """Plan from the store, and save the plan as a proposal.

    The policy is the store's unless --policy names a file. The tasks begin today, or with --to
    where the window ends.
    """
    from checkplan.cli.print_plan import chosen_formats, present_plan
    from checkplan.cli.print_questions import require_final
    from checkplan.policy_files import read_policy
    from estimation.store import Store
    from planner.approval import plan_from_store, save_plan, saved_plan, stored_policy
    from planner.record import Scope

    title: Words = label
    chosen, closing = chosen_formats(out, formats), []
    with Store.open(db, create=False) as store:
        rules = stored_policy(store) if policy is None else read_policy(policy)
        rules = rules.overridden(target=target, confidence=confidence, horizon=horizon)
        with step_shown(message("Planning")):
            plan = plan_from_store(store, rules, Scope(start, end, by, first_day)).record
        if final:
            require_final(plan.questions)
        if save:
            with step_shown(message("Fitting distributions and saving the plan")):
                saved = saved_plan(store, save_plan(store, plan, label))
            title, plan = saved.title, replace(plan, standing=saved.standing)
            closing = [
                message(
                    "Saved as plan {id}. 'checkplan plans approve {id}' puts it in force.",
                    id=saved.id,
                )
            ]
    present_plan(plan, out, chosen, as_json, title, closing, verbose)
