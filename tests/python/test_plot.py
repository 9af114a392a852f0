"""`bala plot`, read back with an XML parser."""

import math
import os
import re
from xml.etree import ElementTree

import pytest

HEADER = "iteration,seconds,step,primal_residual,dual_residual,gap\n"
SHORT_LOG = HEADER + "1,0.5,descent,1,0,-1\n2,1,null,1e-2,1e-3,\n3,4,descent,1e-4,nan,1e-3\n"


@pytest.fixture
def plot(run_bala, tmp_path):
    def draw(logs, *options):
        for name, text in logs.items():
            (tmp_path / name).write_text(text)
        run_bala("plot", *logs, "-o", "out.svg", *options)
        return ElementTree.parse(tmp_path / "out.svg").getroot()

    return draw


def texts(svg):
    return ["".join(element.itertext()) for element in svg.findall("{*}text")]


def markers(svg):
    """(kind, x, y) from left to right, without the legend's two."""
    circles = svg.findall("{*}circle")[:-2]
    found = [(circle.get("class"), float(circle.get("cx")), float(circle.get("cy"))) for circle in circles]
    return sorted(found, key=lambda marker: marker[1])


def test_a_real_log_gives_a_labelled_picture(run_bala, plot, root):
    run_bala("solve", root / "data" / "example.dat-s", "--log", "run.csv")
    labels = texts(plot({}, "run.csv"))
    expected = {"run", "iteration", "primal residual", "dual residual", "gap", "descent step", "null step"}
    assert expected <= set(labels)


def test_points_lie_where_the_axes_say(plot):
    svg = plot({"a.csv": SHORT_LOG}, "--column", "primal_residual", "--against", "time")
    kinds, xs, ys = zip(*markers(svg), strict=True)
    assert kinds == ("descent", "null", "descent")
    ticks = dict(zip(texts(svg), svg.findall("{*}text"), strict=True))
    assert xs[1:] == pytest.approx([float(ticks[label].get("x")) for label in ("1", "4")], abs=0.2)
    decades = ("100", "10\N{MINUS SIGN}2", "10\N{MINUS SIGN}4")
    assert ys == pytest.approx([float(ticks[label].get("y")) - 4 for label in decades], abs=0.2)
    assert "seconds" in ticks


def test_zero_lies_below_every_decade_and_unknown_values_are_left_out(plot):
    zero, small = markers(plot({"a.csv": SHORT_LOG}, "--column", "dual_residual"))
    assert zero[2] > small[2]


def test_file_names_are_escaped(plot):
    names = ["a<b>&\"'", "größe", os.fsdecode(b"bad\xff\x01")]
    labels = texts(plot({f"{name}.csv": SHORT_LOG for name in names}, "--title", "</text>"))
    assert {names[0], names[1], r"bad\xff\x01", "</text>"} <= set(labels)


def test_a_long_log_gives_a_small_picture_that_keeps_a_spike(plot, tmp_path):
    values = [1 if k == 54_321 else 1e-4 * (2 + math.sin(k)) for k in range(100_000)]
    log = HEADER + "".join(f"{k},{k},descent,{value},1,1\n" for k, value in enumerate(values))
    svg = plot({"a.csv": log}, "--column", "primal_residual")
    assert (tmp_path / "out.svg").stat().st_size < 60_000
    _, frame, curve, _ = (path.get("d") for path in svg.findall("{*}path"))
    top = float(re.match(r"M\S+ ([\d.]+)", frame)[1])
    assert min(map(float, re.findall(r" ([\d.]+)", curve))) == top


@pytest.mark.parametrize(
    "row", ["0,0,descent,0,0,0", "1,1e-320,null,5e-324,1e308,1", "-5,1e99,descent,inf,1,-inf"]
)
@pytest.mark.parametrize("axis", ["iterations", "time"])
def test_extreme_values_give_finite_coordinates(plot, tmp_path, row, axis):
    assert markers(plot({"a.csv": HEADER + row + "\n"}, "--against", axis))
    assert not re.search("nan|inf", (tmp_path / "out.svg").read_text())


def test_the_torn_last_row_of_a_killed_solve_is_dropped(plot):
    assert len(markers(plot({"a.csv": SHORT_LOG + "4,5,desc"}, "--column", "primal_residual"))) == 3


@pytest.mark.parametrize(
    ("log", "options", "cause"),
    [
        ("", [], "a.csv: the file is empty"),
        (HEADER, [], "no iterations"),
        ("x,y\n1,2\n", [], "not a log"),
        (SHORT_LOG + "4,5,null,x,1,1\n", [], "a.csv:5: expected a number"),
        (SHORT_LOG + "4,5,maybe,1,1,1\n", [], "a.csv:5: expected 'descent'"),
        (HEADER + "1,1,null,,,\n", [], "no value"),
        (SHORT_LOG, ["--column", "other"], "no column 'other'"),
        (SHORT_LOG, ["--label", "a", "--label", "b"], "once for each log"),
        (SHORT_LOG, ["-o", "a.csv"], "overwrite"),
        (SHORT_LOG, ["-o", "a.png"], "must end in .svg"),
    ],
)
def test_bad_input_is_refused_with_its_cause(run_bala, tmp_path, log, options, cause):
    (tmp_path / "a.csv").write_text(log)
    assert cause in run_bala("plot", "a.csv", "-o", "out.svg", *options, code=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
