"""Tests in the check log that the policy does not describe."""

from collections.abc import Iterator

import numpy as np

from estimation.messages import message, plural
from estimation.notices import Answer, Notice, groups_named, toml_text
from estimation.study.analysis import Analysis


def on_unknown_tests(analysis: Analysis) -> Iterator[Notice]:
    """One for each name. A partial stroke that passed for a full check would hide failures."""
    history = analysis.history
    checks = history.checks
    for kind in np.flatnonzero(np.isnan(analysis.coverages).any(axis=0)):
        counts = history.by_group(checks.test == kind, checks.asset)
        counts *= np.isnan(analysis.coverages[:, kind])
        groups = tuple(history.groups[group] for group in np.flatnonzero(counts))
        if not groups:
            continue
        name = history.tests[kind]
        tables = [f"[groups.{toml_text(group)}.tests.{toml_text(name)}]" for group in groups]
        yield Notice(
            kind="unknown_test",
            text=plural(
                "The check log has {count:count} test named {name:quoted} in {groups}. What share "
                "of the hidden failures does it find?",
                "The check log has {count:count} tests named {name:quoted} in {groups}. What share "
                "of the hidden failures do they find?",
                counts.sum(),
                name=name,
                groups=groups_named(groups),
            ),
            assumed=message("Passing it shows nothing, and the next full check is due as before."),
            answers=(
                Answer(
                    message("All: it is the full check."),
                    policy="\n".join(f"{table}\ncoverage = 1" for table in tables),
                ),
                Answer(
                    message("A part, such as 0.6."),
                    policy="\n".join(f"{table}\ncoverage = 0.6" for table in tables),
                ),
            ),
            subject=name,
            groups=groups,
            weight=1.0,
        )
