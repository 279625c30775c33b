"""The people of a tutorial, each with a folder, who type its commands."""

import re
import shlex
import subprocess

from tests.driver.programs import BIN


def blocks(page, step, language="sh"):
    section = re.split(r"^## ", page, flags=re.MULTILINE)[step]
    return "".join(re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL))


class Party:
    def __init__(self, federation, name):
        self.folder = federation.folder / name
        self.folder.mkdir()
        self.words = dict.fromkeys(["hub.example.org:7400", "0.0.0.0:7400"], federation.address)
        self.processes = []

    def start(self, command):
        program, *arguments = (self.words.get(word, word) for word in shlex.split(command))
        with open(self.folder / "log", "a") as log:
            process = subprocess.Popen(
                [BIN / program, *arguments],
                cwd=self.folder,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        self.processes.append(process)
        return process

    def finish(self, process):
        printed = process.communicate()[0]
        assert process.returncode == 0, (self.folder / "log").read_text()
        return printed.strip()

    def type(self, command):
        """Gives what it prints, or for a daemon its first line."""
        process = self.start(command)
        return self.finish(process) if command.startswith("netfed ") else process.stdout.readline()

    def leave(self):
        for process in self.processes:
            with process:
                process.kill()


def invite(federation, request, names, commands):
    """Gives the parties of these names, each with its token."""
    parties = {name: Party(federation, name) for name in ["operator", *names]}
    for party in parties.values():
        request.addfinalizer(party.leave)
    registry, *invitations = commands
    parties["operator"].type(registry)
    for command in invitations:
        parties[command.split()[-1]].words["TOKEN"] = parties["operator"].type(command)
    return [parties[name] for name in names]
