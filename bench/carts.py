#!/usr/bin/env python3
"""Prices a workload over HTTP with wrk.

    carts.py FOLDER

FOLDER has promotions.json, a list of bodies for POST /api/promotions, and carts.jsonl, a cart a line.
"""

import json
import subprocess
import sys
from pathlib import Path

from harness import serve


def main(folder: Path) -> None:
    with serve() as server:
        client = server.client()
        for promotion in json.loads((folder / "promotions.json").read_text()):
            client.call("promotions", promotion)
        script = Path(__file__).with_suffix(".lua")
        load = ["wrk", "-t1", "-c16", "-d10s", "--latency", "-s", str(script), f"http://{server.address}"]
        subprocess.run([*load, "--", str(folder / "carts.jsonl"), server.key], check=True)
        print(f"peak memory: {server.peak_megabytes()} MB")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
