"""The man page and the bash completion cover what `--help` lists."""

import os
import re
import subprocess

import pytest


@pytest.fixture
def complete(run_bala):
    script = run_bala("manual", "bash").stdout
    call = 'COMP_WORDS=(bala "$@"); COMP_CWORD=$#; _bala; echo "${COMPREPLY[@]}"'
    return lambda *words: subprocess.check_output(
        ["bash", "-c", script + call, "-", *words], text=True
    ).split()


def test_every_command_and_option_is_completed_and_in_the_man_page(run_bala, complete):
    source = run_bala("manual", "man").stdout
    environment = os.environ | {"LC_ALL": "C", "MANWIDTH": "120"}
    page = subprocess.run(
        ["man", "--warnings", "-l", "-"], input=source, env=environment, capture_output=True, text=True
    )
    assert (page.returncode, page.stderr) == (0, "")
    listing = run_bala("--help").stdout.partition("Commands:")[2].partition("Examples:")[0]
    commands = re.findall(r"^  (\w+)", listing, re.MULTILINE)
    assert {"solve", "batch", "plot"} < set(commands) < set(complete(""))
    for command in commands:
        options = set(re.findall(r"^  (?:-\w,)?(--[\w-]+)", run_bala(command, "--help").stdout, re.MULTILINE))
        assert options == set(complete(command, "--"))
        section = re.search(rf"^   bala {command} .*?Examples:", page.stdout, re.MULTILINE | re.DOTALL)[0]
        assert options - {"--help"} <= set(section.split())


def test_choices_are_completed_and_files_are_left_to_the_shell(complete):
    assert complete("solve", "--bundle", "s") == ["spectral", "segment"]
    assert complete("generate", "max") == ["maxcut"]
    assert complete("solve", "") == []
