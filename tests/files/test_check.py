import json
import os
import subprocess
import sys

import gpuants
from tests.files.samples import DATES, HEADER, LATER

TROUBLED = """Res No;Room;Check-in;Check-out
X1;A;14/03/2027;16/03/2027
X2;A;15/03/2027;17/03/2027
\x1b[2J;;20/03/2027;21/03/2027
"""


def test_a_complete_plan_passes(run, file):
    done = run("check", file(f"{HEADER}\n1,A,{DATES}\n2,A,{LATER}\n"))
    assert (done.exit_code, done.stderr) == (0, "")
    assert "complete and valid" in done.stdout


def test_all_problems_and_the_reading_are_shown(run, file):
    done = run("check", file(TROUBLED))
    assert done.exit_code == 3
    for words in (
        "semicolons",
        "arrival = 'Check-in'",
        "day first",
        "X1",
        "X2",
        "2027-03-15 is oversold",
        r"\x1b[2J",
    ):
        assert words in done.stdout


def test_json(run):
    done = run("check", "-", "--json", input=TROUBLED)
    report = json.loads(done.stdout)
    assert (done.exit_code, report["ok"], report["stays"], report["rooms"]) == (3, False, 3, 1)
    assert report["read"]["columns"]["booking"] == "Res No"
    assert [stay["where"] for stay in report["double_bookings"][0]["stays"]] == [
        "standard input, line 2",
        "standard input, line 3",
    ]
    assert report["oversold"] == [{"night": "2027-03-15", "type": None, "stays": 2, "rooms": 1}]
    assert [stay["arrival"] for stay in report["to_place"]] == ["2027-03-20"]


def test_every_unreadable_row_is_listed_and_the_rest_is_checked(run, file):
    path = file(TROUBLED + "4;B;soon;16/03/2027\n5;B;16/03/2027;14/03/2027\n6;B;14/03/2027;16/03/2072\n")
    done = run("check", path)
    assert done.exit_code == 2
    assert [line.split(", ")[1][:6] for line in done.stderr.splitlines() if "Error" in line] == [
        "line 5",
        "line 6",
        "line 7",
    ]
    assert "double-booked" in done.stdout
    assert "2 more faults" in run("solve", path).stderr


def test_a_plan_in_memory_is_checked():
    report = gpuants.check(gpuants.Plan([gpuants.Stay("1", None, *DATES.split(","))], rooms=["A"]))
    assert (report.ok, report.to_place, report.oversold, report.to_json()["read"]) == (False, [0], [], None)


def test_check_loads_no_numba_and_prints_in_any_encoding(file):
    command = [sys.executable, "-X", "importtime", "-m", "gpuants", "check", file(f"{HEADER}\n海,,{DATES}\n")]
    done = subprocess.run(command, capture_output=True, env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    assert done.returncode == 3
    assert b" numpy" in done.stderr and b" numba" not in done.stderr
