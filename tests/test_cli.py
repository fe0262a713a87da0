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
    assert (Path(mine).read_text(encoding="utf-8"), last) == ("name: mäuse\n", "-n")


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
        ("seeds: 1\nname: a\nseeds: 2\n", "line 3: 'seeds' is already set on line 1"),
        ("recording:\n  frame_rate: 030\n", "line 2: YAML reads 030 as 24"),
        ("synthetic: {duration: 1:30}", "reads 1:30 as 90"),
        ("a: " + "[" * 2000 + "]" * 2000, "nested over 20 deep"),
        ("a: &a [*a, *a]", "expands to over"),
        ("a: [1", "not valid YAML"),
    ],
    ids=["twice", "octal", "base 60", "deep", "endless", "broken"],
)
def test_run_refuses_what_yaml_would_misread(text, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        snakemake_command(["--configfile=my.yaml"])
