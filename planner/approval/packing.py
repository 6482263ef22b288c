"""A whole plan as one compressed value, and back.

The value is a zip archive of JSON and Arrow tables, so it holds no code and outlives this release.
`planner.schema.saved` has the shape of its results.
"""

import io
import json
import zipfile
from collections.abc import Iterable
from typing import Any

import pandas as pd

from estimation.errors import InputError
from estimation.messages import Message, message
from estimation.notices import Notice, texts_of
from estimation.tables import TEXT
from planner.compat.verdicts import judged_afterwards
from planner.record import Basis, PlanRecord, Scope
from planner.schedule import Schedule
from planner.schedule.delivery import Dated
from planner.schema.saved import VERSION, SavedFunction, SavedGroup, SavedResults
from planner.schema.shape import restored
from planner.verdict import Verdict


def pack(plan: PlanRecord) -> bytes:
    schedule, packed = plan.schedule, io.BytesIO()
    tables = {
        "tasks": schedule.tasks,
        "assets": schedule.assets,
        "weekly_load": schedule.weekly_load,
    }
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("results.json", _saved_results(plan).model_dump_json())
        archive.writestr("study.json", json.dumps(plan.study_document(), separators=(",", ":")))
        for name, table in tables.items():
            written = io.BytesIO()
            table.to_feather(written, compression="zstd")
            archive.writestr(f"{name}.arrow", written.getvalue(), compresslevel=1)
    return packed.getvalue()


def _saved_results(plan: PlanRecord) -> SavedResults:
    basis = plan.basis()
    groups = [
        SavedGroup.keys_of_group(one, verdict)
        | {"group": one.group, "assumptions": texts_of(one.assumptions), "grounds": verdict}
        | {"basis": basis.groups.get(one.group, ())}
        for one in plan.recommendations
        for verdict in [plan.verdicts[one.group]]
    ]
    functions = [
        SavedFunction.keys_of_function(one, verdict)
        | {"grounds": verdict, "basis": basis.functions.get(one.name, ())}
        for one in plan.functions
        for verdict in [plan.function_verdicts[one.name]]
    ]
    references = {
        name: [None if pd.isna(cell) else cell for cell in cells.tolist()]
        for name, cells in plan.references.items()
    }
    return SavedResults.model_validate(
        {
            "version": VERSION,
            "study": plan.study,
            "recommendations": groups,
            "fleet": plan.fleet,
            "functions": functions,
            "questions": plan.questions,
            "notes": texts_of(plan.notes),
            "curves": plan.curves,
            "first_day": plan.schedule.first_day,
            "last_day": plan.schedule.last_day,
            "schedule_notes": texts_of(plan.schedule.notes),
            "track_record": plan.track_record,
            "logged_rates": plan.logged_rates,
            "references": references,
        }
    )


def unpack(packed: bytes, version: str, policy_table: dict[str, Any], scope: Scope) -> PlanRecord:
    """The plan as it was packed. Nothing is estimated, chosen or dated again."""

    def member(name: str) -> bytes:
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            return archive.read(name)

    results = json.loads(member("results.json"))
    if results.get("version", 1) > VERSION:
        raise InputError(message("This plan was saved by a later checkplan. Upgrade to open it."))
    saved = SavedResults.model_validate(results)
    tasks, assets, load = (
        pd.read_feather(io.BytesIO(member(f"{name}.arrow")))
        for name in ("tasks", "assets", "weekly_load")
    )
    schedule_notes = _notices("note", saved.schedule_notes)
    plan = PlanRecord(
        version=version,
        policy_table=policy_table,
        scope=scope,
        study=restored(saved.study),
        recommendations=tuple(
            one.as_result(one.group, _notices("assumption", one.assumptions))
            for one in saved.recommendations
        ),
        verdicts={one.group: _verdict(one) for one in saved.recommendations},
        fleet=restored(saved.fleet),
        functions=tuple(one.as_result() for one in saved.functions),
        function_verdicts={one.name: _verdict(one) for one in saved.functions},
        questions=restored(saved.questions),
        notes=_notices("policy_note", saved.notes),
        curves=restored(saved.curves),
        track_record=restored(saved.track_record),
        basis=lambda: Basis(
            {one.group: restored(one.basis) for one in saved.recommendations},
            {one.name: restored(one.basis) for one in saved.functions},
        ),
        logged_rates=restored(saved.logged_rates),
        references=pd.DataFrame(saved.references or {"asset": []}, dtype=TEXT),
        schedule=Schedule(saved.first_day, saved.last_day, tasks, assets, load, schedule_notes),
        study_document=lambda: json.loads(member("study.json")),
    )
    return judged_afterwards(plan) if saved.version == 1 else plan


def _verdict(saved: SavedGroup | SavedFunction) -> Verdict:
    """Version 1 saved only the dated figures."""
    mean, bound, grounds = saved.scheduled_unavailability, saved.scheduled_bound, saved.grounds
    dated = (
        None if mean is None or bound is None else Dated(mean, bound, saved.schedule_misses_target)
    )
    if saved.verdict is None or grounds is None:
        return Verdict("unknown", dated=dated)
    return Verdict(
        kind=saved.verdict,
        causes=grounds.causes,
        meets_from=saved.meets_from,
        is_catching_up=grounds.is_catching_up,
        now=grounds.now,
        now_bound=grounds.now_bound,
        dated=dated,
        shares_miss=grounds.shares_miss,
    )


def _notices(kind: str, texts: Iterable[Message]) -> tuple[Notice, ...]:
    return tuple(Notice(kind, text) for text in texts)
