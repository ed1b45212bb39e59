"""Small files, each with all that a reader makes of it: the graph and its notes, or the error.

A case in readings/ has a title after `==`, perhaps options as JSON after `with`, the file, and the outcome after `->`.
An option with a line break is a second file. After a change that you meant, write the outcomes anew and read the diff:

    PYTHONPATH=tests/support python tests/formats/test_readings.py
"""

import io
import json
import re
from pathlib import Path

import pytest

from samples import outcome

FILES = sorted(Path(__file__).with_name("readings").glob("*.txt"))
CASE = re.compile(r"^(== (.*)\n(?:with (.*)\n)?((?:(?!->|==).*\n)*))((?:-> .*\n)*)", re.MULTILINE)


def outcome_of(case):
    options = json.loads(case[3] or "{}")
    options |= {name: io.StringIO(value) for name, value in options.items() if "\n" in str(value)}
    return "".join(
        "-> " + line.replace("\n", "\\n") + "\n" for line in outcome(case[4].replace("\\t", "\t"), **options)
    )


@pytest.mark.parametrize(
    "case", [pytest.param(case, id=case[2]) for file in FILES for case in CASE.finditer(file.read_text("utf-8"))]
)
def test_a_file_is_read_as_on_record(case):
    assert outcome_of(case) == case[5]


if __name__ == "__main__":
    for file in FILES:
        file.write_text(CASE.sub(lambda case: case[1] + outcome_of(case), file.read_text("utf-8")), "utf-8")
