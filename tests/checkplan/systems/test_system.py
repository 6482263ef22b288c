"""`checkplan system`: Open-PSA trees and structures in TOML."""

import gzip
import itertools
import math
import random
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

import checkplan
from planner.models.structures import solution

TREES = Path(__file__).parents[4] / "shared" / "fault-trees"
BY_SCRAM = {
    "baobab1": 0.000101708,
    "chinese": 0.00117058,
    "das9201": 0.0134237,
    "das9204": 2.16942e-11,
    "das9209": 1.058e-13,
    "das9601": 0.0042344,
    "edf9201": 0.324591,
    "edf9203": 0.599589,
    "edf9204": 0.525374,
    "edfpa14b": 0.29562,
    "ftr10": 0.448677,
    "isp9605": 1.37171e-05,
    "jbd9601": 0.755091,
    "two-trains": 0.0622587,
}
TIME = "<system-mission-time/>"


@pytest.fixture
def trees():
    if not TREES.is_dir():
        pytest.skip("the benchmark trees are not on this machine")
    return TREES


@pytest.fixture
def solve(tmp_path):
    def solved(content, encoding="utf-8", **options):
        (tmp_path / "model").write_text(content, encoding)
        return checkplan.system(tmp_path / "model", **options)

    return solved


def number(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def tree(formula, more="", **events):
    defined = [
        f'<define-basic-event name="{k}">{v}</define-basic-event>' for k, v in events.items()
    ]
    top = f'<define-gate name="top">{formula}</define-gate>'
    return "\n".join(
        [
            "<opsa-mef><define-fault-tree name='t'>",
            top,
            more,
            *defined,
            "</define-fault-tree></opsa-mef>",
        ]
    )


A = '<basic-event name="a"/>'
P = '<parameter name="p"/>'


def with_rate(rate, time=TIME, p='<float value="0.01"/>'):
    defined = f'<define-parameter name="p">{p}</define-parameter>'
    return tree(A, defined, a=f"<exponential>{rate}{time}</exponential>")


@pytest.mark.slow
@pytest.mark.parametrize("name", BY_SCRAM)
def test_benchmark_trees(trees, name):
    solved = checkplan.system(trees / f"{name}.xml")
    assert solved["unavailability"] == pytest.approx(BY_SCRAM[name], rel=5e-6, abs=0)


def test_a_tree_with_periodic_tests(trees, cli):
    solved = cli("system", trees / "hipps.xml", "--at", 8760, "--mission", 8640, "--json").json
    assert solved["at"][0]["unavailability"] == pytest.approx(0.0016209, abs=5e-8)
    assert solved["unavailability"] == pytest.approx(0.012526, abs=5e-7)
    assert len(solved["cut_sets"]) == 9 and solved["all_cut_sets"]


GATES = {
    "and": all,
    "or": any,
    'atleast min="2"': lambda inputs: sum(inputs) >= 2,
    'cardinality min="1" max="1"': lambda inputs: sum(inputs) == 1,
    "xor": lambda inputs: sum(inputs) % 2 == 1,
    "nand": lambda inputs: not all(inputs),
    "nor": lambda inputs: not any(inputs),
    "iff": lambda inputs: inputs[0] == inputs[1],
    "imply": lambda inputs: inputs[1] or not inputs[0],
}


def random_formula(draw, kinds, depth):
    if depth == 0:
        name = draw.choice("abcdefg")
        return f'<event name="{name}"/>', lambda true: name in true
    kind = draw.choice(kinds)
    count = 2 if kind in ("iff", "imply") else 3
    parts = [random_formula(draw, kinds, draw.randrange(depth)) for _ in range(count)]
    written = f"<{kind}>{''.join(part[0] for part in parts)}</{kind.split()[0]}>"
    return written, lambda true: GATES[kind]([part[1](true) for part in parts])


@pytest.mark.parametrize("seed", range(40))
def test_random_trees_against_their_truth_tables(solve, seed):
    draw = random.Random(seed)
    formula, holds = random_formula(draw, list(GATES)[: 3 if seed % 2 else None], 4)
    chances = {name: draw.uniform(0.01, 0.6) for name in "abcdefg"}
    solved = solve(tree(formula, **{k: number(v) for k, v in chances.items()}), cut_sets=100)
    states = [set(it) for size in range(8) for it in itertools.combinations(chances, size)]
    down = [state for state in states if holds(state)]

    def top(**fixed):
        of = chances | fixed
        return sum(math.prod(p if k in it else 1 - p for k, p in of.items()) for it in down)

    assert solved["unavailability"] == pytest.approx(top())
    for one in solved["importance"]:
        failed, sound = top(**{one["event"]: 1}), top(**{one["event"]: 0})
        assert one["birnbaum"] == pytest.approx(failed - sound, abs=1e-12)
        if down:
            assert one["criticality"] == pytest.approx(1 - sound / top(), abs=1e-9)
            assert one["risk_achievement_worth"] == pytest.approx(failed / top(), abs=1e-9)
    minimal = [it for it in down if not any(other < it for other in down)]
    minimal.sort(key=lambda it: -math.prod(chances[name] for name in it))
    assert [set(one["events"]) for one in solved["cut_sets"]] == minimal


def test_laws_parameters_and_house_events(solve):
    def at(law, hours=500):
        more = f'<define-parameter name="p">{number(1e-3)}</define-parameter>'
        more += '<define-house-event name="h"><constant value="true"/></define-house-event>'
        formula = f'<label>On</label><and>{A}<house-event name="h"/></and>'
        return solve(tree(formula, more, a=law), at=[hours])["at"][0]["unavailability"]

    rate = '<parameter name="p"/>'
    assert at(f"<exponential>{rate}{TIME}</exponential>") == pytest.approx(1 - math.exp(-0.5))
    assert at(f"<exponential>{rate}{number(100)}</exponential>") == pytest.approx(
        1 - math.exp(-0.1)
    )
    two_states = [0.9, 0.1] @ expm(np.array([[-1e-3, 1e-3], [2e-3, -2e-3]]) * 500)
    assert at(f"<GLM>{number(0.1, 1e-3, 2e-3)}{TIME}</GLM>") == pytest.approx(two_states[1])

    moves = np.array([[-1e-3, 1e-3, 0], [0, 0, 0], [5e-3, 0, -5e-3]])
    state = np.array([1.0, 0, 0])
    for hours in (100, 300):
        sound, failed, in_repair = state @ expm(moves * hours)
        state = np.array([sound, 0, failed + in_repair])
    repaired = f"<periodic-test>{number(1e-3, 5e-3, 300, 100)}{TIME}</periodic-test>"
    assert at(repaired) == pytest.approx(1 - (state @ expm(moves * 100))[0])


def test_units_that_fit_and_the_schema_s_address_are_taken(solve):
    model = with_rate('<parameter name="p" unit="hours-1"/>', '<system-mission-time unit="hours"/>')
    hint = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="a b"'
    (at,) = solve(model.replace("<opsa-mef", f"<opsa-mef {hint}"), at=[1])["at"]
    assert at["unavailability"] == pytest.approx(0.00995, abs=5e-7)


def test_a_law_may_be_taken_at_a_multiple_of_the_mission_time(solve):
    def at(hours, time):
        law = f"<periodic-test>{number(1e-3, 5e-3, 300, 100)}{time}</periodic-test>"
        return solve(tree(A, a=law), at=[hours])["at"][0]["unavailability"]

    assert at(125, f"<mul>{number(4)}{TIME}</mul>") == pytest.approx(at(500, TIME))
    assert at(125, f"<mul>{number(0)}{TIME}</mul>") == 0


@pytest.mark.parametrize(("value", "top"), [("1", 0.25), ("true", 0.25), ("0", 0), ("false", 0)])
def test_booleans(solve, value, top):
    model = tree(f'<and>{A}<constant value="{value}"/></and>', a=number(0.25))
    assert solve(model)["unavailability"] == top


@pytest.mark.parametrize(
    ("tag", "arguments", "value"),
    [
        ("uniform-deviate", (0.1, 0.4), stats.uniform(0.1, 0.3).mean()),
        ("normal-deviate", (0.2, 0.01), 0.2),
        ("lognormal-deviate", (0.02, 3, 0.95), 0.02),
        ("gamma-deviate", (3, 0.01), stats.gamma(3, scale=0.01).mean()),
        ("beta-deviate", (2, 30), stats.beta(2, 30).mean()),
        ("add", (0.1, 0.2, 0.3), 0.6),
        ("sub", (1, 0.2, 0.3), 0.5),
        ("mul", (20, 0.01), 0.2),
        ("div", (1, 2, 4), 0.125),
    ],
)
def test_arithmetic_and_deviates_at_their_means(solve, tag, arguments, value):
    solved = solve(tree(A, a=f"<{tag}>{number(*arguments)}</{tag}>"))
    assert solved["unavailability"] == pytest.approx(value)
    assert ("taken at its mean" in str(solved["assumptions"])) == tag.endswith("deviate")


def test_a_model_s_own_attributes_are_named_as_unused(solve):
    remark = '<attributes><attribute name="disabled" value="yes"/></attributes>'
    assert "not used: disabled" in solve(tree(A, a=remark + number(0.1)))["assumptions"][-1]


def test_private_names_belong_to_their_components(solve):
    def train(name, chance):
        return f"""<define-component name="{name}" role="private">
            <define-gate name="down">{A}</define-gate>
            <define-basic-event name="a">{P}</define-basic-event>
            <define-parameter name="p">{number(chance)}</define-parameter>
            </define-component>"""

    trains = train("left", 0.1) + train("right", 0.2)
    top = f'<and><gate name="left.down"/><gate name="t.right.down"/>{A}</and>'
    (cut_set,) = solve(tree(top, trains, a=number(0.5)))["cut_sets"]
    assert cut_set["events"] == ["t.left.a", "t.right.a", "a"]
    assert cut_set["probability"] == pytest.approx(0.01)
    with pytest.raises(checkplan.InputError, match="'down' is not defined"):
        solve(tree('<gate name="down"/>', trains))


def test_a_model_in_several_files_and_in_gzip(cli):
    data = f'<opsa-mef><model-data>\n<define-basic-event name="a">{number(0.25)}'
    data += "</define-basic-event></model-data></opsa-mef>"
    Path("tree.xml").write_text(tree(A))
    Path("data.xml.gz").write_bytes(gzip.compress(data.encode()))
    assert cli("system", "tree.xml", "data.xml.gz", "--json").json["unavailability"] == 0.25
    assert checkplan.system(["data.xml.gz", Path("tree.xml")])["unavailability"] == 0.25
    for content, complaint in (
        (data.encode(), "other: line 2: 'a' is defined twice"),
        (gzip.compress(data.encode())[:-9], "other: this gzip file is damaged"),
        (gzip.compress(b" " * 51 * 2**20, 1), "other: a model file may have at most 50 MB"),
        (b'structure = "A"', "other is not an Open-PSA file"),
    ):
        Path("other").write_bytes(content)
        refused = cli("system", "tree.xml", "data.xml.gz", "other")
        assert refused.status == 2 and complaint in refused.err


def pairs(count):
    """Each pair is a cut set, of a likely event and a rare one; so is the last event alone."""
    gates = [f'<and><event name="a{n}"/><event name="b{n}"/></and>' for n in range(count)]
    events = {f"a{n}": number(0.9) for n in range(count)}
    events |= {f"b{n}": number(1e-4) for n in range(count)}
    return tree(f'<or>{"".join(gates)}<event name="z"/></or>', **events, z=number(1e-6))


def test_likely_events_that_complete_no_cut_set_do_not_exhaust_the_search(solve):
    solved = solve(pairs(40), cut_sets=100)
    assert len(solved["cut_sets"]) == 41 and solved["all_cut_sets"]
    assert not solved["cut_set_search_gave_up"]


def test_a_search_for_cut_sets_that_gives_up_says_so(cli, monkeypatch):
    monkeypatch.setattr(solution, "_MOST_STEPS", 100)
    Path("pairs.xml").write_text(pairs(40))
    solved = cli("system", "pairs.xml", "--cut-sets", 100, "--json").json
    assert solved["cut_set_search_gave_up"] and not solved["all_cut_sets"]
    printed = cli("system", "pairs.xml", "--cut-sets", 100).out
    assert f"gave up with {len(solved['cut_sets'])} of the 100" in printed
    assert not cli("system", "pairs.xml", "--cut-sets", 2, "--json").json["cut_set_search_gave_up"]


def test_the_node_limit_does_not_count_nodes_that_are_done_with(solve):
    events = {f"e{n}": number(0.5) for n in range(41)}
    inputs = "".join(f'<event name="{name}"/>' for name in events)
    votes = "".join(f'<atleast min="{least}">{inputs}</atleast>' for least in (21, 22))
    deep = f"<or>{votes}</or>"
    for name in events:  # each of these gates copies part of the diagram, and changes nothing
        deep = f'<xor><xor>{deep}<event name="{name}"/></xor><event name="{name}"/></xor>'
    assert solve(tree(deep, **events), node_limit=2000)["unavailability"] == pytest.approx(0.5)


def test_a_chain_of_gates_may_be_of_any_depth(solve):
    gates = "".join(
        f'<define-gate name="g{n}"><or><gate name="g{n + 1}"/>{A}</or></define-gate>'
        for n in range(3000)
    )
    last = f'<define-gate name="g3000">{A}</define-gate>'
    assert solve(tree('<gate name="g0"/>', gates + last, a=number(0.25)))["unavailability"] == 0.25


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (tree(A, a="<Weibull/>"), "line 4: <Weibull> is not supported"),
        (tree(A, a=number(1.5)), "from 0 to 1, not '1.5'"),
        (tree(A, a=number("nan")), "not 'nan'"),
        (tree(A, a=""), "has no probability"),
        (tree(A), "line 2: 'a' is not defined"),
        (tree('<gate name="a"/>', a=number(0.1)), "not a gate"),
        (tree('<or><gate name="top"/></or>'), "loop"),
        (tree(f'<atleast min="2">{A}</atleast>', a=number(0.1)), "min must be"),
        (tree(A, f'<define-gate name="b">{A}</define-gate>', a=number(0.1)), "--top: top, b"),
        (tree(A, f'<define-gate name="a">{A}</define-gate>', a=number(0.1)), "defined twice"),
        (tree(A, '<define-CCF-group name="c" model="MGL"/>'), "'MGL' is not supported"),
        (tree(A, '<define-event-tree name="e"/>', a=number(0.1)), "only fault trees"),
        (tree(A, a=f"<periodic-test>{number(*[1] * 11)}</periodic-test>"), "not 11"),
        (tree(A, f'<define-parameter name="p" unit="fit">{number(1)}</define-parameter>'), "unit"),
        (with_rate('<parameter name="p" unit="years-1"/>'), "line 4: the unit 'years-1' is not"),
        (with_rate('<parameter name="p" unit="hours"/>'), "'hours' does not fit"),
        (with_rate(number(0.01), '<system-mission-time unit="years"/>'), "the unit 'years'"),
        (with_rate(number(0.01), '<system-mission-time unit="demands"/>'), "does not fit"),
        (with_rate('<float value="1" unit="fit"/>'), "attribute 'unit' of <float>"),
        (with_rate(f"<div>{number(1, 0)}</div>"), "divides by 0"),
        (with_rate(f"<sub>{number(1, 2)}</sub>"), "must give a number from 0"),
        (with_rate(f"<lognormal-deviate>{number(1, 3)}</lognormal-deviate>"), "3 arguments"),
        (with_rate(number(1), f"<mul>{TIME}{TIME}</mul>"), "mission-time> is not supported here"),
        (with_rate(P, p=f"<mul>{P}{number(2)}</mul>"), "depends on itself"),
        (tree(A, a=f"<add>{number(0.6, 0.6)}</add>"), "from 0 to 1, not 1.2"),
        (tree(f'<atleast min="1" max="1">{A}</atleast>'), "attribute 'max' of <atleast>"),
        (tree(f'<gate name="a">{A}</gate>'), "must be empty"),
        (tree(A, '<define-gate name="g" role="secret"/>'), "private or public"),
        (tree(A, '<define-substitution name="s" type="delete-terms"/>'), "only fault trees"),
        (tree(A, '<include file="data.xml"/>'), "give all the model's files"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><opsa-mef>&b;</opsa-mef>', "entities"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "other.xml">]><opsa-mef>&b;</opsa-mef>', "entities"),
        ("<opsa-mef>" + "<or>" * 500, "nested"),
        ("<opsa-mef>", "not valid XML"),
        ("<html/>", "begins with <opsa-mef>"),
        ('structure = "A"', "no hidden_rate"),
        ('structure = "A"\nhidden_rate = 1e-6', "never be found"),
        ('structure = "A"\n[tags.B]', "'B' is not in the structure"),
        ('structure = "A"\nhiden_rate = 1', "Did you mean 'hidden_rate'"),
        ('structure = "A"\nhidden_rate = 0\ncommon_cause = 0.1', "no redundant tags"),
        ('structure = "A"\nhidden_rate = 0\n[groups.G]', "no tag is in the group"),
        ('structure = "A"\nhidden_rate = 0\ninterval = 2\ncheck_time = 2', "as long as"),
    ],
)
def test_what_is_not_understood_is_refused(solve, content, complaint):
    with pytest.raises(checkplan.InputError, match=f"model: .*{complaint}"):
        solve(content)


def test_a_diagram_beyond_the_node_limit_is_refused(solve):
    events = {f"e{n}": number(0.1) for n in range(30)}
    inputs = "".join(f'<event name="{name}"/>' for name in events)
    with pytest.raises(checkplan.InputError, match="more than 100 nodes"):
        solve(tree(f'<atleast min="15">{inputs}</atleast>', **events), node_limit=100)


PAIR = """
structure = "1oo2(XV-1, 'XV 2')"
[groups.Valve]
hidden_rate = "2000 FIT"
interval = "1 year"
common_cause = 0.1
[tags.XV-1]
group = "Valve"
[tags."XV 2"]
group = "Valve"
offset = "6 months"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_as_editors_save_them(solve, encoding):
    assert solve(PAIR, encoding)["unavailability"] == pytest.approx(4.925e-4, abs=5e-8)
    assert solve(tree(A, a=number(0.25)), encoding)["unavailability"] == 0.25


def test_a_structure_has_its_safety_figures(cli):
    Path("pair.toml").write_text(PAIR)
    solved = cli("system", "pair.toml", "--json").json
    assert (solved["sil"], solved["hardware_fault_tolerance"]) == (3, 1)
    assert solved["shares"] == pytest.approx({"XV-1": 0.5, "XV 2": 0.5})
    assert solved["cut_sets"][0]["events"] == ["common cause in XV-1, XV 2"]
    assert "Hardware fault tolerance" in cli("system", "pair.toml").out
    assert cli("system", "missing.toml").status == 2
