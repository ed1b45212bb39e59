"""What the commands print, word for word but for the seconds."""

import io
import logging
import os
import re
import signal
import sys
from pathlib import Path
from unittest import mock

import pytest

import gpu_trees as gt
from gpu_trees.cli import doctor, main, terminal
from gpu_trees.cli.surroundings import Tolerant, ending_like_ctrl_c

LINKS = "from,to,km,hours\na,b,1,9\nb,c,2,7\nc,d,3,8\nd,a,9,1\na,c,5,4\nb,d,6,2\n"
FRONT = "front links.csv --objectives km,hours --width 2"


@pytest.fixture
def said(command):
    """The status, and the lines of output and of errors."""
    Path("links.csv").write_text(LINKS)

    def run(line):
        status, *printed = command(line)
        return [
            status,
            *(" ".join(line.split()) for line in re.sub(r"[\d.]+ s\b", "_ s", "".join(printed)).splitlines()),
        ]

    return run


def test_the_summary_of_a_tree(said):
    solve = "solve links.csv --columns from,to,km --iterations 2 --backend cpu --problem"
    assert said(f"{solve} mrct --keep 3") == [
        0,
        "graph csv: 4 nodes, 6 edges, weighted",
        "routing cost 20",
        "alternatives 27, 30",
        "bound 20 (optimal)",
        "search auto on cpu, seed 1: proven optimal",
        "work width 2, 1 iterations, 25,270 evaluations",
        "time _ s, best tree at _ s; _ s before it to ready the kernels",
    ]
    assert said(f"{solve} steiner --terminals a --terminals c")[2:5] == [
        "weight 3",
        "built 2 links, to 3 of the 4 nodes",
        "bound 3 (optimal)",
    ]
    assert said(f"{solve} dcmst --max-degree 1 --plot tree.png")[:3] == [
        1,
        "graph csv: 4 nodes, 6 edges, weighted",
        "no tree The degree bounds allow a sum of 4, but the degrees of a spanning tree sum to 6.",
    ]
    assert os.listdir() == ["links.csv"]


def test_a_loose_bound_says_that_it_is(said):
    said("generate crd --set nodes=40 --output towns.tsp")
    assert (
        said("solve towns.tsp --problem mrct --algorithm wong")[3]
        == "bound 453556 (gap 21.833%); it is loose, so the tree may well be much nearer the optimum"
    )


def test_json_leaves_the_notes_to_standard_error(said):
    assert said("solve links.csv --problem min-leaf --json")[2:] == [
        "graph: csv: 4 nodes, 6 edges, weighted",
        ("note: took the ends from columns 'from' and 'to', and weights from 'km'; did not use the numbers in 'hours'"),
    ]


def test_the_summary_of_a_front_and_its_files(said):
    assert said(f"{FRONT} --output points.csv --trees trees.csv --tree knee.txt") == [
        0,
        "graph csv: 4 nodes, 6 edges, weighted",
        "note took the ends from columns 'from' and 'to'",
        "front 7 points",
        "best km tree 0: km 6, hours 24",
        "best hours tree 6: km 20, hours 7",
        "knee tree 3: km 13, hours 13",
        "search auto on cpu, seed 1: had nothing left to try",
        "time _ s; _ s before it to ready the kernels",
        "chosen tree 3: km 13, hours 13",
    ]
    assert sorted(os.listdir()) == ["knee.txt", "links.csv", "points.csv", "trees.csv"]


def test_a_tree_of_a_front_is_chosen_by_number_by_objective_or_under_caps(said):
    choices = "--choose 1", "--choose hours", "--cap km=13", "--cap hours=15", "--choose km --cap km=13"
    assert [said(f"{FRONT} {choice}")[-1] for choice in choices] == [
        "chosen tree 1: km 9, hours 18",
        "chosen tree 6: km 20, hours 7",
        "chosen tree 3: km 13, hours 13",
        "chosen tree 2: km 12, hours 15",
        "chosen tree 0: km 6, hours 24",
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{FRONT} --output links.csv", "the graph itself"),
        (f"{FRONT} --output front.gml", "front.gml"),
        (f"{FRONT} --trees trees.json", "trees.json"),
        (f"{FRONT} --tree tree.geojson", "no coordinates"),
        (f"{FRONT} --plot front.csv", "Cannot draw"),
        (f"{FRONT} --choose miles", "--choose"),
        (f"{FRONT} --cap miles=3", "The name in --cap"),
        (f"{FRONT} --cap km=far", "The cap on km"),
        ("solve links.csv --problem min-leaf --output links.csv", "the graph itself"),
        ("solve links.csv --problem min-leaf --output tree.dot", "the endings are"),
        ("demo --output no/tree.csv", "no folder"),
    ],
)
def test_a_wish_that_cannot_be_met_is_refused_before_the_search(said, line, cause):
    with mock.patch("gpu_trees.cli.front.solve_front", None), mock.patch("gpu_trees.cli.solve.solve", None):
        status, error = said(line)
    assert status == 2 and cause in error


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--version", gt.__version__),
        ("", "required: COMMAND"),
        ("solve links.csv", "required: --problem"),
        ("solve links.csv --problem mrct --target far", "'far' is not a number"),
        ("front --help", "with commas between"),
    ],
)
def test_the_parsers_own_answers(line, words, capsys):
    with pytest.raises(SystemExit):
        main(line.split())
    assert words in " ".join("".join(capsys.readouterr()).split())


def test_an_algorithms_entry_has_its_problems_and_its_parameters(said):
    assert said("algorithms ga-p")[1:4] == [
        "ga-p (dcmst)",
        "GA-P: Prüfer codes, path crossover, and a self-adjusting penalty on degrees.",
        "mutation=0.05 chance that a child has one entry drawn anew",
    ]
    assert said("algorithms restarts")[1] == "restarts (every problem)"


@pytest.mark.parametrize(
    ("backends", "cores", "choice"),
    [(["cpu"], 2, "cpu"), (["cuda"], 2, "cuda for .* worth 3 cores"), (["cuda"], 29, "cuda for .* worth 43.5 cores")],
)
def test_the_doctor_says_what_auto_takes(backends, cores, choice, monkeypatch):
    monkeypatch.setattr(doctor, "usable_cores", lambda: cores)
    assert re.fullmatch(f"{choice}( .*)?", doctor._choice(backends))


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_status_line_fits_its_terminal_waits_its_turn_and_is_wiped(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    monkeypatch.setenv("COLUMNS", "6")
    monkeypatch.setattr(terminal, "time", clock := mock.Mock(**{"monotonic.return_value": 50}))
    with terminal.StatusLine() as line:
        for clock.monotonic.return_value, text in ((50.05, "early"), (50.2, "in time"), (50.25, "early")):
            line.show(str, text)
    assert screen.getvalue() == "\r\rin ti\r     \r"


def test_the_librarys_log_goes_to_the_terminal(said, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    monkeypatch.setenv("COLUMNS", "80")
    said("algorithms ga")
    for level, words in ((logging.INFO, "compiling"), (logging.DEBUG, "compiled"), (logging.WARNING, "no GPU")):
        logging.getLogger("gpu_trees.backends").log(level, words)
    assert screen.getvalue() == "\r\rcompiling\r         \rno GPU\n"


@pytest.mark.parametrize(("failure", "status"), [(BrokenPipeError(), 0), (OSError(28, "the disk is full"), 2)])
def test_output_that_cannot_be_flushed_is_an_error_unless_the_reader_left(failure, status, monkeypatch):
    monkeypatch.setattr(sys, "stderr", errors := io.StringIO())
    monkeypatch.setattr(sys, "stdout", mock.Mock(**{"flush.side_effect": failure}))
    assert main(["algorithms", "ga"]) == status
    assert ("the disk is full" in errors.getvalue()) == bool(status)
    assert isinstance(sys.stdout, Tolerant) and not sys.stdout.isatty() and sys.stderr is errors


def test_only_the_first_ending_signal_interrupts(monkeypatch):
    monkeypatch.setattr("gpu_trees.cli.listing.describe", lambda _: signal.raise_signal(signal.SIGTERM))
    former = signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with ending_like_ctrl_c() as received:
        end = signal.getsignal(signal.SIGTERM)
        with pytest.raises(KeyboardInterrupt):
            end(signal.SIGTERM, None)
        end(signal.SIGHUP, None)
    assert received == [signal.SIGTERM, signal.SIGHUP]
    assert main(["algorithms", "ga"]) == 143
    assert signal.signal(signal.SIGTERM, former) == signal.SIG_DFL
