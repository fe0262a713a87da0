import json
from importlib import metadata
from pathlib import Path

import pytest
import yaml

from fieldfilter import InputError
from fieldfilter.cli import main, snakemake_command
from fieldfilter.config.settings import Config


def test_init_writes_a_valid_config_and_overwrites_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init"]) == 0
    assert Config.parse(yaml.safe_load(Path("my.yaml").read_text())).name == "my-recording"
    Path("my.yaml").write_text("mine")
    assert main(["init"]) == 1
    assert Path("my.yaml").read_text() == "mine"
    assert "another name" in capsys.readouterr().err


def test_run_finds_shipped_files_and_reads_utf16(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my.yaml").write_text("name: mäuse\n", encoding="utf-16")
    *_, paper, mine, last = snakemake_command(
        ["--configfile", "config/paper.yaml", "my.yaml", "-n"]
    )
    assert yaml.safe_load(Path(paper).read_text())["name"] == "paper"
    assert (yaml.safe_load(Path(mine).read_text()), last) == ({"name": "mäuse"}, "-n")


def test_inspect_explains_a_missing_file(tmp_path, capsys):
    assert main(["inspect", str(tmp_path / "none.mat")]) == 1
    assert "does not exist" in capsys.readouterr().err


def test_the_version_is_the_packages(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"fieldfilter {metadata.version('fieldfilter')}\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seeds: 1\nname: a\nseeds: 2\n", '(?s)duplicate key "seeds".*line 3'),
        ("a: " + "[" * 2000 + "]" * 2000, "not valid YAML"),
        ("a: &a [*a, *a]", "Circular"),
        (
            "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)).replace("*a0", "1"),
            "expands",
        ),
        ("a: [1", "not valid YAML"),
    ],
    ids=["twice", "deep", "endless", "huge", "broken"],
)
def test_run_refuses_what_yaml_would_misread(text, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        snakemake_command(["--configfile=my.yaml"])


def test_run_gives_snakemake_the_values_as_they_are_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my.yaml").write_text(
        "a: 030\nb: 1:30\nc:\n\u00a0\u00a0d: 1e-3\nname: 2027-01-01", encoding="utf-8"
    )
    copy = snakemake_command(["--configfile=my.yaml"])[-1]
    assert json.loads(Path(copy).read_text()) == {
        "a": 30,
        "b": "1:30",
        "c": {"d": 0.001},
        "name": "2027-01-01",
    }
