"""`checkplan reread`: read stored files again, in another way."""

from typing import Annotated

from typer import Argument

from checkplan.cli import options
from checkplan.cli.output import print_json, say, warn
from checkplan.cli.read_flags import NO_FLAGS, ReadFlags, with_read_flags
from estimation.messages import message


@with_read_flags
def command(
    imports: Annotated[
        list[int] | None, Argument(metavar="[IMPORT]...", help="Only these; with none, all.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    read_flags: ReadFlags = NO_FLAGS,
    json: options.Json = False,
) -> None:
    """Read stored files again with a mapping file or flags, as one step that undo takes back."""
    from checkplan.cli.reading import report_inputs
    from checkplan.readings import read_again
    from checkplan.reports.text.reading import not_kept_sentences, reread_outcome

    outcome = read_again(db, imports or (), read_flags.as_options())
    report_inputs(outcome.inputs)
    for sentence in not_kept_sentences(outcome.not_kept):
        warn(sentence)
    if json:
        print_json(outcome.to_json())
    elif outcome.done.id is None:
        say(message("No stored file is read otherwise; nothing changed."))
    else:
        say(reread_outcome(outcome.done))
        say(message("'checkplan undo {id}' takes that back.", id=outcome.done.id))
