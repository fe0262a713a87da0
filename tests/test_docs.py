"""The docs' examples run, and their links lead somewhere."""

import re

import pytest
from examples import PAGES, ROOT, check_command, check_config, run_python, section

# This and the page of sweeps are each run whole, by a test of their own.
OWN_MODEL = section("models.md", "From ten lines to a free run")


def examples(language):
    return [
        pytest.param(block, id=f"{page.relative_to(ROOT)}-{index}")
        for page in PAGES
        if page.name != "sweeps.md"
        for index, block in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text().replace(OWN_MODEL, ""), re.S)
        )
    ]


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_python(code)


@pytest.mark.parametrize(
    "text",
    examples("yaml") + [p.read_text() for p in ROOT.glob("config/*.yaml")],
    ids=lambda text: "shipped",
)
def test_configs_are_valid(text):
    check_config(text)


@pytest.mark.parametrize("script", examples("sh"))
def test_commands_name_real_flags_targets_and_files(script):
    check_command(script)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_resolve(page):
    for picture in re.findall(r'<img src="([^"]*)"', page.read_text()):
        assert (page.parent / picture).exists(), picture
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
