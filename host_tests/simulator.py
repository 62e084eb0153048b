"""`polepitch sim` as a process, for the tests that need a serial port."""

import subprocess
import sys


class Sim:
    def __init__(self, *arguments, program=(sys.executable, "-m", "polepitch_tools"), cwd=None):
        self.process = subprocess.Popen(
            [*program, "sim", *" ".join(map(str, arguments)).split()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            bufsize=1,
            cwd=cwd,
        )
        label, self.port = self.process.stdout.readline().split()
        assert label == "port:"

    def address(self, label):
        """The next line of its greeting."""
        said, address = self.process.stdout.readline().split()
        assert said == f"{label}:"
        return address

    def ask(self, line):
        print(line, file=self.process.stdin)
        return self.process.stdout.readline().rstrip("\n")

    def do(self, text):
        for line in text.split(";"):
            assert self.ask(line) == "ok"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.communicate(timeout=60)
