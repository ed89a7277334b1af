"""Results appear whole or not at all."""

import json

import pytest

from isoweave.errors import InputError
from isoweave.formats.tables import cell
from isoweave.results.folder import read_run, staged_results, write_run


def publish(outdir, files):
    with staged_results(outdir) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        write_run(folder, {})


def contents(folder):
    files = (path for path in folder.rglob("*") if path.name != "run.json")
    return {str(path.relative_to(folder)): path.is_file() and path.read_text() for path in files}


def test_a_new_run_replaces_the_old_one_and_nothing_else(tmp_path):
    publish(tmp_path, {"a/quant.sf": "old", "b/quant.sf": "old", "c/quant.sf": "old"})
    (tmp_path / "b" / "notes.txt").write_text("mine")
    publish(tmp_path, {"a/quant.sf": "new"})
    assert contents(tmp_path) == {
        "a": False,
        "a/quant.sf": "new",
        "b": False,
        "b/notes.txt": "mine",
    }
    assert read_run(tmp_path)["files"] == ["a/quant.sf"]


def test_a_failed_run_leaves_no_trace(tmp_path):
    publish(tmp_path / "kept", {"table.tsv": "old"})
    for outdir in (tmp_path / "kept", tmp_path / "new" / "deep"):
        with pytest.raises(KeyboardInterrupt), staged_results(outdir) as folder:
            (folder / "table.tsv").write_text("half")
            raise KeyboardInterrupt
    assert contents(tmp_path) == {"kept": False, "kept/table.tsv": "old"}


def test_a_failure_while_moving_puts_the_old_results_back(tmp_path):
    publish(tmp_path, {"a.tsv": "old"})
    (tmp_path / "z").write_text("mine")
    with pytest.raises(InputError, match="in the way"):
        publish(tmp_path, {"a.tsv": "new", "z/quant.sf": "new"})
    assert contents(tmp_path) == {"a.tsv": "old", "z": "mine"}
    assert read_run(tmp_path)["files"] == ["a.tsv"]


def test_an_edited_run_file_removes_nothing_outside(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "precious").write_text("mine")
    listed = {"format_version": 1, "files": ["../precious", str(tmp_path / "precious")]}
    (tmp_path / "out" / "run.json").write_text(json.dumps(listed))
    publish(tmp_path / "out", {})
    assert (tmp_path / "precious").read_text() == "mine"


def test_what_a_killed_run_left_is_cleared(tmp_path):
    (tmp_path / ".isoweave-dead" / "new").mkdir(parents=True)
    (tmp_path / ".isoweave-dead" / "lock").touch()
    publish(tmp_path, {})
    assert not list(tmp_path.glob(".isoweave-*"))


@pytest.mark.parametrize(("first", "second"), [(False, False), (False, True), (True, False)])
def test_a_second_run_into_a_folder_is_refused_until_the_first_has_ended(first, second, tmp_path):
    with staged_results(tmp_path, alongside=first) as live:
        (live / "a").write_text("first")
        with (
            pytest.raises(InputError, match="another run"),
            staged_results(tmp_path, alongside=second),
        ):
            pass
    publish(tmp_path, {"b": "second"})
    assert contents(tmp_path) == {"a": "first", "b": "second"}


def test_files_are_packed_into_one_folder_side_by_side(tmp_path):
    with (
        staged_results(tmp_path, alongside=True) as a,
        staged_results(tmp_path, alongside=True) as b,
    ):
        (a / "a.iwr").write_text("a")
        (b / "b.iwr").write_text("b")
    assert contents(tmp_path) == {"a.iwr": "a", "b.iwr": "b"}


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="upgrade"):
        read_run(tmp_path)


def test_names_stay_text_in_tables():
    names = ["WT-1", "001", "=SUM(A1)", 'a\t"b"']
    assert [cell(name) for name in names] == ["WT-1", "001", "'=SUM(A1)", '"a\t""b"""']
