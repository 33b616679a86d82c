#!/usr/bin/env python3
"""Runs the benchmarks. `make bench` builds and installs what they need, and passes ARGS on."""

import argparse
from collections.abc import Callable
from pathlib import Path

import backtest
import browser
import checkout
import codes
import pricing
import scale
from workload import Workload, generate

PARTS = ["pricing", "checkout", "backtest", "browser", "codes", "scale"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    parser.add_argument(
        "--workload", type=Path, help="a folder with promotions.json and carts.jsonl; generated if not given"
    )
    parser.add_argument("--peer", help='a command that is given such a folder and prints {"carts_per_second": N}')
    scale.add_options(parser)
    arguments = parser.parse_args()
    workload = Workload.read(arguments.workload) if arguments.workload else generate()
    parts: dict[str, Callable[[], None]] = {
        "pricing": lambda: pricing.run(workload, arguments.peer),
        "checkout": lambda: checkout.run(workload),
        "backtest": lambda: backtest.run(workload),
        "browser": lambda: browser.run(workload),
        "codes": codes.run,
        "scale": lambda: scale.run(workload, arguments),
    }
    for part in arguments.only:
        parts[part]()


if __name__ == "__main__":
    main()
