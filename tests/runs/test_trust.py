"""A run directory from someone else cannot make tmframe run a file."""

import pytest
from counting import EXAMPLES, printed, refusal
from typer.testing import CliRunner

from tmframe import count
from tmframe._runs.storage.directory import MANIFEST
from tmframe._runs.storage.documents import read_document, write_document
from tmframe.cli import app

DIRECTED = EXAMPLES / "directed.py"
TELLTALE = "\nopen(__file__ + '.ran', 'w').close()\n"


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout


@pytest.fixture
def plugin(tmp_path):
    path = tmp_path / "noisy.py"
    path.write_text(DIRECTED.read_text() + TELLTALE)
    count("directed", 7, plugins=[path], run_dir=tmp_path / "run")
    (tmp_path / "noisy.py.ran").unlink()
    return path


def test_whoever_started_a_run_resumes_it_without_naming_its_file(plugin, tmp_path):
    moved = (tmp_path / "run").rename(tmp_path / "moved")
    assert printed(run("resume", moved))[7,] == 267


def test_another_user_must_name_the_file_once(plugin, tmp_path, monkeypatch):
    monkeypatch.setenv("TMFRAME_STATE_DIR", str(tmp_path / "another home"))
    assert f"--plugin {plugin}" in refusal("resume", tmp_path / "run")
    assert "finished" in run("status", tmp_path / "run")
    assert not list(tmp_path.glob("*.ran"))
    assert printed(run("resume", tmp_path / "run", "--plugin", plugin))[7,] == 267
    assert printed(run("resume", tmp_path / "run"))[7,] == 267


def test_a_run_that_comes_back_naming_another_file_does_not_run_it(plugin, tmp_path):
    other, manifest = tmp_path / "run" / "other.py", tmp_path / "run" / MANIFEST
    other.write_text(TELLTALE)
    write_document(manifest, read_document(manifest) | {"plugins": [str(plugin), str(other)]})
    assert str(other) in refusal("resume", tmp_path / "run")
    assert not list(tmp_path.rglob("*.ran"))
