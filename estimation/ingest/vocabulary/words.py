"""What columns and values are called in English, Russian, German, SAP PM and Maximo.

In a list of names, those after `|` are vague: they count only where no exact name is found.
"""

from collections.abc import Mapping

from estimation.ingest.values.cells import folded

# Words that only say that a column holds a moment. They are left out of the names below, so
# `failure` stands for "Failure date", "Time of failure" and the like.
MOMENT_WORDS = frozenset(
    {"date", "time", "datetime", "timestamp", "stamp", "at", "on", "of", "and", "dt", "ts"}
    | {"дата", "время", "и", "datum", "zeit", "uhrzeit", "zeitpunkt", "zeitstempel", "am", "der"}
)

_MOMENTS = {
    "failed_at": """failed, failure, fail, faildate, fault, failure start, fault start,
        outage start, downtime start, down since, down from, went down, breakdown,
        breakdown start, prob started, problem started, malfunct start, malfunction start,
        start malfn t, start of malfunctn, ausvn, auztv, trip, tripped, отказа, отказ,
        начало отказа, начала отказа, начало простоя, начала простоя, возникновения,
        возникновения отказа, отключения, ausfall, ausfallbeginn, ausgefallen, störungsbeginn,
        störbeginn, störung, beginn störung
        | start, started, begin, from, down, occurred, event, bsc start, basic start, bas start,
        начало, начала, события, beginn, von, eckstart""",
    "detected_at": """detected, detection, discovered, found, обнаружения, обнаружен, обнаружено,
        обнаружения отказа, выявления, erkannt, entdeckt, festgestellt
        | reported, report, notif, notification, qmdat, mzeit, gemeldet, melde, meldungs""",
    "repair_started_at": """repair started, repair start, work started, actstart, actual start,
        начало ремонта, начала ремонта, reparaturbeginn, instandsetzungsbeginn""",
    "restored_at": """restored, restoration, repaired, fixed, prob fixed, problem fixed,
        back in service, returned to service, return to service, failure end, fault end,
        outage end, downtime end, breakdown end, malfunct end, malfunction end, end malfn t,
        end of malfunctn, ausbs, auztb, восстановления, восстановлен, восстановлено,
        восстановление, устранения, окончание простоя, окончания простоя, конец простоя,
        окончание отказа, включения, wiederhergestellt, wiederherstellung, behoben, ausfallende,
        störungsende, störende, ende störung
        | end, ended, finish, finished, to, until, resolved, repair end, repair finished,
        actfinish, actual finish, окончание, окончания, конец, окончание ремонта,
        окончания ремонта, ende, bis, reparaturende""",
    "checked_at": """checked, check, tested, test, proof test, inspected, inspection, проверки,
        проверка, проверен, испытания, осмотра, контроля, prüf, prüfung, geprüft, inspektion,
        inspektions""",
    "in_service": """in service, in service since, commissioned, commissioning, installed,
        install, installation, start up, inbdt, ввода, ввод, ввод в эксплуатацию,
        ввода в эксплуатацию, введён в эксплуатацию, установки, inbetriebnahme, in betrieb seit,
        in betrieb ab, einbau""",
    "retired": """retired, retirement, decommissioned, decommissioning, scrapped, disposal,
        вывода, вывод, вывод из эксплуатации, вывода из эксплуатации, списания, списан,
        außerbetriebnahme, stilllegung, stillgelegt, ausbau""",
    "last_check": """last check, last checked, last test, last tested, last inspection,
        last proof test, последняя проверка, последней проверки, letzte prüfung""",
}
_DURATIONS = {
    "downtime_h": """downtime, outage duration, downtime duration, breakdown dur,
        breakdown duration, auszt, простой, время простоя, длительность простоя,
        продолжительность простоя, ausfallzeit, ausfalldauer, stillstandszeit, stillstand
        | duration, длительность, продолжительность, dauer""",
    "admin_delay_h": """admin delay, administrative delay, административная задержка,
        организационная задержка, administrative verzögerung""",
    "logistic_delay_h": """logistic delay, logistics delay, логистическая задержка,
        ожидание запчастей, logistische verzögerung""",
    "technical_delay_h": "technical delay, техническая задержка, technische verzögerung",
    "repair_h": """repair time, repair duration, active repair time, время ремонта,
        длительность ремонта, продолжительность ремонта, reparaturzeit, reparaturdauer
        | repair, ремонт""",
    "check_interval_h": "check interval",
    "duration_h": """duration, check duration, test duration, длительность, продолжительность,
        длительность проверки, продолжительность проверки, dauer, prüfdauer""",
    "meter_h": """meter, hour meter, operating hours, running hours, run hours, наработка,
        моточасы, betriebsstunden""",
}
_OTHERS = {
    "asset": """asset id, asset no, asset number, asset tag, asset code, assetnum, equipment,
        equipment id, equipment no, equipment number, equipment tag, equnr, tag, tag no,
        tag number, device id, machine id, unit id, оборудование, единица оборудования,
        код оборудования, номер оборудования, инвентарный номер, инв номер, инв no, актив,
        equipmentnummer, anlagennummer, betriebsmittel, inventarnummer
        | device, machine, unit, item, turbine, engine, host, hostname, node, serial number,
        asset name, equipment name, functional loc, functional location, tplnr, объект,
        устройство, агрегат, anlage, gerät, maschine, objekt, technischer platz, techn platz""",
    "group": """asset group, asset type, asset class, equipment group, equipment type,
        equipment class, device type, machine type, object type, eqart, группа,
        группа оборудования, тип оборудования, вид оборудования, gruppe, anlagentyp, gerätetyp,
        objektart""",
    "name": """asset name, equipment name, наименование, название, bezeichnung, benennung
        | description, eqktx, описание, beschreibung""",
    "site": """siteid, plant, maintplant, station, substation, площадка, подстанция, цех,
        standort, werk | location, functional loc, functional location, место установки, ort""",
    "duty": "duty cycle, коэффициент использования, einschaltdauer",
    "record_id": """notification, notification no, qmnum, wonum, work order, work order number,
        work order no, event id, failure id, incident id, ticket, ticket id, номер записи,
        номер заявки, номер сообщения, meldungsnummer | aufnr, auftragsnummer""",
    "kind": """notifictn type, notification type, qmart, worktype, outage type, вид простоя,
        тип простоя, meldungsart, ausfallart
        | type, event type, event, category, тип, вид, тип события, вид события, вид работ, art,
        typ, ereignisart""",
    "effect": "failure effect",
    "detected_by": """detection method, how found, how detected, способ обнаружения,
        как обнаружен, erkennungsart | found by, detection, discovered by, обнаружен,
        обнаружение, erkannt durch, entdeckt durch""",
    "mode": """failure mode, problemcode, damage code, вид отказа, характер отказа, fehlerart,
        schadensbild, ausfallmodus | cause, failure cause, failurecode, причина, причина отказа,
        ursache""",
    "note": """notes, comment, comments, remark, remarks, примечание, комментарий, bemerkung,
        kommentar | description, short text, original short text, message, qmtxt, описание,
        beschreibung, kurztext""",
    "still_open": "",
    "state": "| state, status, event, event type, состояние, статус, событие, zustand, ereignis",
    "result": """test result, check result, inspection result, outcome, verdict, результат,
        результат проверки, заключение, ergebnis, prüfergebnis, befund""",
}
_LIFE = {
    "time": """age, life, lifetime, time to failure, ttf, hours, days, months, years, cycles,
        miles, km, duration, наработка, время, возраст, zeit, alter, lebensdauer, laufzeit""",
    "status": """event, state, failed, failure, observed, censored, suspended, censoring, статус,
        состояние, событие, отказ, zustand, ereignis, ausfall""",
    "count": "n, quantity, qty, frequency, количество, число, anzahl",
    "entry": "entry age, entry time, truncation, left truncation, eintritt, eintrittsalter",
    "lower": "left, lower bound, from, от, нижняя граница, von, untergrenze",
    "upper": "right, upper bound, to, до, верхняя граница, bis, obergrenze",
}
_VALUES = {
    "kind": {
        "failure": """failed, fault, breakdown, unplanned, unscheduled, forced, corrective, trip,
            emergency, cm, em, m1, m2, отказ, авария, аварийный, внеплановый, неплановый,
            неисправность, ausfall, störung, ungeplant""",
        "planned": """scheduled, preventive, preventative, planned outage, planned maintenance,
            overhaul, pm, m3, плановый, плановое, плановая, плановый ремонт, ппр, то, geplant,
            wartung, revision""",
    },
    "effect": {"dangerous": "dangerous", "safe": "spurious trip", "none": "no effect"},
    "detected_by": {
        "check": """test, proof test, inspection, periodic test, проверка, при проверке,
            испытание, осмотр, prüfung, inspektion""",
        "demand": "on demand, real demand, требование, запрос, по требованию, anforderung",
        "self": """alarm, evident, self revealing, self test, diagnostics, monitoring, явный,
            самодиагностика, сигнализация, selbst, selbstmeldend, diagnose""",
    },
    "result": {
        "pass": """passed, ok, okay, good, satisfactory, sat, success, исправен, исправна,
            исправно, годен, норма, в норме, успешно, пройдена, bestanden, io, in ordnung, gut""",
        "fail": """failed, failure, not ok, nok, bad, faulty, defective, unsatisfactory, unsat,
            неисправен, неисправна, неисправно, негоден, отказ, дефект, не пройдена,
            nicht bestanden, nio, nicht in ordnung, defekt, ausgefallen""",
        "false_alarm": """false positive, spurious, ложная тревога, ложное срабатывание,
            ложный отказ, fehlalarm""",
    },
    "state": {
        "down": """off, offline, stop, stopped, failed, failure, fault, trip, tripped, отказ,
            останов, остановлен, отключен, авария, aus, ausfall, störung, gestört""",
        "up": """on, online, ok, start, started, run, running, restored, recovered, recovery,
            normal, работа, в работе, пуск, включен, восстановлен, ein, in betrieb, läuft""",
    },
    "still_open": {"true": "yes, 1", "false": "no, 0"},
    "status": {
        "failed": """failure, fail, f, event, replacement, replaced, repair, отказ, отказал,
            замена, ausfall, ausgefallen""",
        "suspended": """suspension, s, censored, right censored, c, running, survived, end,
            in service, приостановка, цензурировано, работает, zensiert, intakt""",
    },
    "table": {
        "assets": """asset, register, equipment, fleet, реестр, оборудование, активы, anlagen,
            anlagenliste""",
        "events": "failures, outages, downtime, отказы, простои, события, ausfälle, störungen",
        "checks": "tests, inspections, проверки, проверок, испытания, prüfungen",
    },
}

CANONICAL, EXACT, VAGUE = 1, 2, 3


def _ranked(fields: Mapping[str, str]) -> dict[str, dict[str, int]]:
    ranked = {}
    for field, names in fields.items():
        exact, _, vague = names.partition("|")
        ranks = {
            folded(name): rank
            for rank, listed in ((VAGUE, vague), (EXACT, exact))
            for name in listed.split(",")
            if name.strip()
        }
        ranked[field] = ranks | {folded(field): CANONICAL}
    return ranked


MOMENT_NAMES = _ranked(_MOMENTS)
DURATION_NAMES = _ranked(_DURATIONS)
OTHER_NAMES = _ranked(_OTHERS)
OTHER_NAMES["state"]["state"] = VAGUE  # as often that of a work order as of the asset
LIFE_NAMES = _ranked(_LIFE)
# In a register these mean the group; in a log they could as well describe the record.
REGISTER_GROUP_NAMES = frozenset(
    {"type", "class", "category", "model", "тип", "вид", "класс", "модель", "typ", "klasse"}
)
# Columns whose bare numbers are hours by their name or by the system that writes them.
IN_HOURS = frozenset(
    map(folded, ("breakdown dur", "breakdown duration", "hour meter", "operating hours"))
) | {"runninghours", "runhours", "наработка", "моточасы", "betriebsstunden"}
VALUES = {
    field: {
        folded(word): meaning
        for meaning, words in meanings.items()
        for word in (meaning, *words.split(","))
    }
    for field, meanings in _VALUES.items()
}
