"""What happens in Chromium. The measuring is in end2end/bench."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

from harness import BINARY, ROOT, report
from workload import Workload


def run(workload: Workload) -> None:
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"PERKLINE_BIN": str(BINARY), "PERKLINE_WORKLOAD": str(workload.write(Path(folder)))}
        playwright = subprocess.run(
            ["npx", "playwright", "test", "--config", "bench"],
            cwd=ROOT / "end2end",
            env=env,
            capture_output=True,
            text=True,
        )
        if playwright.returncode:
            raise RuntimeError(playwright.stdout + playwright.stderr)
        for line in (Path(folder) / "figures.jsonl").read_text().splitlines():
            report(*json.loads(line))
