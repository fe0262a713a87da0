"""What the last release's docs show goes on working."""

import re
import subprocess
from pathlib import Path

import pytest
from examples import PAGES, check_command, check_config, run_python

RELEASE = "76b3be7"
ROOT = Path(__file__).parents[1]


def test_the_examples_in_its_docs_run(tmp_path, monkeypatch):
    def git(*arguments):
        return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True)

    listed = git("ls-tree", "-r", "--name-only", RELEASE)
    if listed.returncode:
        pytest.skip("this copy has no history")
    pages = [
        git("show", f"{RELEASE}:{name}").stdout
        for name in listed.stdout.split()
        if name.endswith(".md")
    ]
    examples = re.findall(r"```(python|yaml|sh)\n(.*?)```", "".join(pages), re.S)
    assert len(examples) > 40
    today = "".join(page.read_text() for page in PAGES)
    monkeypatch.chdir(tmp_path)
    for language, code in examples:
        if code not in today:  # or the tests of today's docs run it
            {"python": run_python, "yaml": check_config, "sh": check_command}[language](code)
