"""--help names all that a command takes, in lines that fit a terminal."""

import re

from tests.driver.programs import netfed
from tests.interface import facts


def test_every_command_explains_each_of_its_flags_and_commands():
    lines = "\n".join(facts.flag_facts())
    commands = re.findall(r"^command (.*)", lines, re.MULTILINE)
    for command in commands:
        program, *words = command.split()
        text = netfed(*words, "--help", program=program).stdout
        assert f"\nUsage: {command} " in text
        assert max(map(len, text.splitlines())) <= 100, command
        entries = re.findall(rf"^(?:flag|command) {command} ([\w-]+)(?::|$)", lines, re.MULTILINE)
        assert entries
        for entry in entries:
            assert re.search(rf"^  {entry}( \S+)?  +[A-Z]", text, re.MULTILINE), (command, entry)
