"""The binary that RAILHEAD names, in a folder of its own."""

import os
import re
import subprocess
import tempfile
import time
from pathlib import Path
from unittest import TestCase


class Station:
    """It ends with the test."""

    def __init__(self, test: TestCase, sections: str) -> None:
        folder = Path(test.enterContext(tempfile.TemporaryDirectory()))
        config = folder / "railhead.toml"
        config.write_text(f"[station]\nstate_dir = 'state'\n{sections}")
        self._log = folder / "log"

        binary = os.environ.get("RAILHEAD", "target/debug/railhead")
        with self._log.open("w") as log:
            process = subprocess.Popen([binary, "-c", config], stdout=log, stderr=log)
        test.addCleanup(process.wait)
        test.addCleanup(process.terminate)
        self.logs("is running")

    def logs(self, words: str) -> None:
        """Waits for some words in its log."""
        deadline = time.monotonic() + 30
        while words not in self._log.read_text():
            if time.monotonic() > deadline:
                raise AssertionError(f"no {words!r} in:\n{self._log.read_text()}")
            time.sleep(0.02)

    def port(self, protocol: str) -> int:
        """Where it says that it listens."""
        return int(re.findall(rf"{protocol} .*?:(\d+)", self._log.read_text())[0])
