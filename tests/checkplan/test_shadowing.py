"""A user's own file with the name of one of our packages gets a message that says what to do."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.one_pandas

ROOT = Path(__file__).parents[2]
THEIRS = "raise SystemExit('their file was run')\n"


@pytest.fixture
def python(tmp_path):
    def run(*arguments):
        return subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            capture_output=True,
            text=True,
        )

    return run


@pytest.fixture(params=["planner.py", "estimation.py", "planner", "estimation"])
def theirs(request, tmp_path):
    path = tmp_path / request.param
    file = path if path.suffix else path / "__init__.py"
    file.parent.mkdir(exist_ok=True)
    file.write_text(THEIRS)
    return path


@pytest.mark.parametrize("use", ["import checkplan; checkplan.run", "from checkplan import markov"])
def test_a_script_is_told_what_to_rename(theirs, python, tmp_path, use):
    (tmp_path / "script.py").write_text(use)
    assert f"Error: Rename {theirs}, for example to my_{theirs.name}." in python("script.py").stderr


def test_the_command_says_it_in_one_line(theirs, python):
    done = python("-m", "checkplan", "imports")
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and line.startswith(f"Error: Rename {theirs},")


@pytest.mark.parametrize("name", ["planner.py", "estimation.py"])
def test_a_script_that_has_the_name_itself_is_not_run_twice(python, tmp_path, name):
    (tmp_path / name).write_text("print('began')\nimport checkplan\ncheckplan.run('logs')")
    done = python(name)
    assert done.stdout == "began\n" and f"Rename {tmp_path / name}," in done.stderr


def test_a_file_that_was_imported_first_is_found_too(python, tmp_path):
    (tmp_path / "planner.py").write_text("")
    done = python("-c", "import planner, checkplan; checkplan.plan")
    assert f"Rename {tmp_path / 'planner.py'}," in done.stderr


@pytest.mark.slow
def test_a_dashboard_of_their_own_stops_only_the_dashboard_command(python, tmp_path):
    (tmp_path / "dashboard.py").write_text("import checkplan\nprint(checkplan.interval.__name__)")
    assert python("dashboard.py").stdout == "interval\n"
    assert python("-m", "checkplan", "--version").returncode == 0
    done = python("-m", "checkplan", "dashboard")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith(f"Error: Rename {tmp_path / 'dashboard.py'},")


def test_what_hides_nothing_that_is_needed_is_let_be(python, tmp_path):
    (tmp_path / "estimation").mkdir()  # a folder of documents is no package
    (tmp_path / "planner.py").write_text(THEIRS)
    assert python("-c", "from checkplan import InputError").returncode == 0
