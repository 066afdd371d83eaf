"""The commands that read a series."""

import io
import json
import subprocess
import sys

import pytest
from counting import DATA
from typer.testing import CliRunner

from tmframe._errors import InputError
from tmframe._series import Oeis, Series, read_series
from tmframe.analysis import analyse, plot
from tmframe.cli import app

TREES, GYRATION = DATA / "trees.txt", DATA / "trees-gyration.txt"


def run(*arguments, stdin=None):
    return CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)


@pytest.fixture(scope="module")
def both():
    """A stored result with two columns."""
    trees, gyration = read_series(TREES), read_series(GYRATION)
    rows = {(n,): (trees[n], gyration[n]) for n in range(1, 25)}
    return Series(("n",), ("count", "gyration"), rows, 24, {"payload": "gyration"}).render("rows")


def test_analyse_prints_the_table_and_the_spread():
    text = run("analyse", TREES, "--terms", 24).stdout
    assert "n = 1..24" in text and "lambda = 3.79" in text and "spread, which is not an error" in text
    assert [line.split()[0] for line in text.splitlines()[4:10]] == ["0", "2", "4", "6", "8", "10"]


def test_analyse_as_json_from_a_pipe_uses_the_last_column_and_says_so(both):
    result = run("analyse", "-", "--size-exponent", "--format", "json", stdin=both)
    document = json.loads(result.stdout)
    expected = {"critical_point": 0.2635, "growth_constant": 3.795, "exponent": -3.282, "nu": 0.641}
    assert {key: document[key]["value"] for key in expected} == pytest.approx(expected, rel=1e-2)
    assert (
        all(document[key]["error"] > document[key]["spread"] / 2 > 0 for key in expected)
        and "gyration" in result.stderr
    )


@pytest.mark.parametrize("format", ["rows", "foreign"])
def test_nu_finds_the_count_column_beside_a_chosen_one(format):
    rows = "".join(f"{n},{2**n},{n**3 * 2**n}\n" for n in range(1, 21))
    text = f"n,Count,R2\n{rows}"
    if format == "rows":
        text = read_series(io.StringIO(f'n,"count","R2"\n{rows}')).render("rows")
    options = "--size-exponent", "--size-power", 2, "--column", "R2", "--format", "json"
    result = run("analyse", "-", *options, stdin=text)
    assert json.loads(result.stdout)["nu"]["exact"] == "1/2" and not result.stderr


def test_a_short_series_gets_no_bracket():
    text = run("analyse", TREES, "--terms", 16).stdout
    assert "lambda = ~3." in text and "No error is given, since 16 terms" in text
    document = json.loads(run("analyse", TREES, "--terms", 16, "--format", "json").stdout)
    assert document["growth_constant"]["error"] is None and document["growth_constant"]["spread"] > 0
    assert run("predict", TREES, "--terms", 16).stdout.endswith(" none\n")


def test_amplitude_as_text_and_json():
    arguments = [
        "amplitude",
        DATA / "animals.txt",
        "--terms",
        56,
        "--exponent",
        0,
        "--corrections",
        "1, 3/2, 2",
    ]
    text = run(*arguments).stdout
    assert "to n = 56" in text and "A      = 0.3169" in text
    document = json.loads(run(*arguments, "--format", "json").stdout)
    assert document["amplitude"] == pytest.approx({"value": 0.3169, "error": 1e-4, "spread": 1e-4}, abs=1e-4)
    assert document["corrections"] == ["1", "3/2", "2"]


@pytest.mark.parametrize(("kind", "magic"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
def test_plot_files(tmp_path, kind, magic):
    run("analyse", "-", "--plot", tmp_path / f"a.{kind}", stdin="1 1 2 3 5 8 13 21 34 55\n")
    assert (tmp_path / f"a.{kind}").read_bytes().startswith(magic)


def test_a_plot_shows_the_estimates_and_keeps_its_title_as_text(tmp_path):
    figure = plot(analyse(read_series(TREES, terms=22)), tmp_path / "a.svg", title=r"$\nonsense{$")
    scatter, convergence, ratios, _ = figure.axes
    assert figure.get_suptitle().startswith(r"$\nonsense{$")
    assert scatter.collections[0].get_offsets()[0][0] == pytest.approx(0.2635, abs=1e-3)
    assert len(convergence.containers) > 5
    assert ratios.lines[1].get_ydata()[-1] == pytest.approx(92185846608 / 25424079339)


@pytest.mark.parametrize("format", ["text", "json"])
def test_no_reader_takes_a_prediction_for_a_term(format):
    for stdin in ("1 2 4 8 16 32 64 128\n", read_series(TREES, terms=20).render("bfile")):
        predicted = run("predict", "-", "--next", 3, "--format", format, stdin=stdin).stdout
        for column in (None, 2):
            with pytest.raises(InputError):
                read_series(io.StringIO(predicted), column=column)
    with pytest.raises(InputError):
        read_series(io.StringIO(stdin + predicted))


def test_bound_is_a_fact_only_with_its_argument():
    text = run("bound", TREES, "--method", "whittington-soteros", "--proved").stdout
    assert text.startswith("growth constant >= 3.613957\n") and "a(m+n) >= 2 a(m) a(n)" in text
    arguments = "bound", DATA / "animals.txt", "--terms", 46
    assert run(*arguments).stdout.startswith("No bound is proved")
    document = json.loads(run(*arguments, "--format", "json").stdout)
    assert document["conditional_bound"] == "3.903184" and "lower_bound" not in document
    for name, value in [("animals", "3.951958"), ("trees", "3.663878")]:
        text = run("bound", DATA.parents[1] / "results" / f"{name}.txt", "--format", "json").stdout
        assert json.loads(text)["lower_bound"] == value


def test_compare_exits_1_on_a_difference_and_points_to_the_column(both):
    result = run("compare", "-", TREES, stdin=both)
    assert result.exit_code == 1 and "first difference at n = 1" in result.stdout
    assert "count and value do agree" in result.stdout
    result = run("compare", "-", TREES, "--column", "count", stdin=both)
    assert (result.exit_code, result.stdout) == (0, "agree for n = 1..24\n")


def test_convert_follows_the_stored_oeis_record(tmp_path):
    stored = Series(("n",), ("count",), {(4,): (1,), (6,): (2,)}, 7, oeis=Oeis("A002931", 2, ((1, 0),)))
    result = run("convert", "-", "--format", "bfile", "-o", tmp_path / "b.txt", stdin=stored.render("rows"))
    assert (tmp_path / "b.txt").read_bytes() == b"# last row: 3 2\n1 0\n2 1\n3 2\n" and not result.output
    result = run("convert", "-", "--format", "bfile", "--start", 0, stdin="1, 1, 2\n")
    assert result.stdout == "# last row: 2 2\n0 1\n1 1\n2 2\n" and "no OEIS record" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyse", TREES, "--order", 9], "1 to 4"),
        (["analyse", TREES, "--format", "csv"], "text or json"),
        (["analyse", TREES, "--bias-exponent", "nan"], "cannot be nan"),
        (["analyse", TREES, "--bias-exponent", 0, "--size-exponent"], "drop"),
        (["analyse", TREES, "--bias-exponent", 0, "--bias-critical-point", "1/4"], "drop"),
        (["analyse", TREES, "--count-exponent", 0], "add --size-exponent"),
        (["analyse", TREES, "--near", 0], "cannot be 0"),
        (["analyse", TREES, "--near", "0,6"], "cannot be 0,6"),
        (["analyse", TREES, "--plot", "a.gif"], ".png, .svg or .pdf"),
        (["analyse", TREES, "--terms", 0], "1 or more"),
        (["predict", TREES, "--next", 0], "1 to 200"),
        (["compare", "-", "-"], "only one series"),
        (["compare", TREES, DATA / "by-width.txt"], "variables"),
    ],
)
def test_bad_options(arguments, message):
    with pytest.raises(InputError, match=message):
        run(*arguments)


def test_heavy_libraries_load_only_when_needed():
    code = (
        "import sys, tmframe.cli.analysis\n"
        "print(sorted({'flint', 'numpy', 'numba', 'matplotlib'} & set(sys.modules)))\n"
        "import tmframe.analysis\n"
        "print(sorted({'numba', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n[]\n"
