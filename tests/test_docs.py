"""The manual's commands and code run, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# Only words and quotes that a shell would pass on as they are.
PLAIN_COMMAND = re.compile(
    r'checkplan(?P<arguments>(?: +(?:[\w./,=+-]+|"[\w ./=+-]*"))+)'
    r"(?: > (?P<output>[\w.-]+))?(?: +#.*)?"
)
RUNNERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def lay_out_a_user_s_files(folder):
    pd.DataFrame({"Equipment": ["V1", "V2"], "Failed at": ["2020-01-01", "2024-01-01"]}).to_excel(
        folder / "log.xlsx", index=False
    )
    (folder / "register.csv").write_text("asset\nV1\nV2\nV3\n")


def plain_commands(code):
    """The arguments and output file of each line, or None if any line needs a real shell."""
    commands = []
    for line in code.replace("\\\n", " ").splitlines():
        plain = PLAIN_COMMAND.fullmatch(line)
        if not plain:
            return None
        commands.append((shlex.split(plain["arguments"]), plain["output"]))
    return commands


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.both_pandas] * (page.name == "python.md"))
        for page in PAGES
        if re.search("^```(sh|python)$", page.read_text(), re.M)
    ],
    ids=lambda page: page.name,
)
def test_the_page_runs(page, tmp_path, request, cli):
    text = page.read_text()
    if "lanl-failures.csv" in text:
        (tmp_path / "lanl-failures.csv").symlink_to(
            request.getfixturevalue("field_data") / "lanl-failures.csv"
        )
    if page.name == "README.md":
        lay_out_a_user_s_files(tmp_path)
    environment = {key: value for key, value in os.environ.items() if key != "CHECKPLAN_DB"}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
    for language, code in BLOCK.findall(text):
        if language == "toml" and (name := re.match(r"# ([\w.-]+\.toml)\n", code)):
            (tmp_path / name[1]).write_text(code)
        elif language == "sh" and page.name != "README.md" and (commands := plain_commands(code)):
            # A process for each command would spend most of its time loading libraries.
            for arguments, output in commands:
                done = cli(*arguments)
                assert done.status == 0, f"{arguments}\n{done.err}"
                if output:
                    (tmp_path / output).write_text(done.out, encoding="utf-8")
        elif language in RUNNERS:
            done = subprocess.run(
                [*RUNNERS[language], code],
                cwd=tmp_path,
                env=environment,
                capture_output=True,
                text=True,
                timeout=300,
            )
            assert done.returncode == 0, f"{code}\n{done.stderr}"


def printed_in_the_readme():
    return [code for language, code in BLOCK.findall(PAGES[0].read_text()) if language == "text"]


@pytest.mark.slow
def test_the_readme_shows_what_a_real_log_gives(cli, field_data):
    printed = cli("run", field_data / "chiller-events.csv", "--target", "0.01").out
    assert printed_in_the_readme()[0] in printed
    assert "2 questions are open" in printed


@pytest.mark.slow
def test_the_readme_shows_what_the_demo_prints(cli):
    assert printed_in_the_readme()[1] in cli("demo", "--format", "csv").out


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_tests_exist(page):
    text = BLOCK.sub("", page.read_text())
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
    tests = "".join(
        f"{path.name} {path.read_text()}" for path in (ROOT / "tests").rglob("test_*.py")
    )
    assert [name for name in re.findall(r"\btest_\w+", text) if name not in tests] == []
