from pathlib import Path

ROOT = Path(__file__).parents[3]


def test_the_sample_is_written_and_an_edited_file_is_kept(tmp_path, command):
    command("radar-validate", "sample", "--out", "new", cwd=tmp_path)
    for name in ("data/sample/flight/gps.csv", "examples/fading_memory.py"):
        assert (tmp_path / "new" / name).read_bytes() == (ROOT / name).read_bytes()
    command("radar-validate", "sample", cwd=tmp_path / "new")

    edited = tmp_path / "new" / "examples" / "fading_memory.py"
    edited.write_text("mine")
    assert "fading_memory.py" in command("radar-validate", "sample", cwd=tmp_path / "new", status=2).stderr
    assert edited.read_text() == "mine"
    command("radar-validate", "sample", "--force", cwd=tmp_path / "new")
    assert edited.read_text() != "mine"
