"""Flags that several commands share."""

import argparse
import json
import math


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document and nothing else")


def print_json(document: object) -> None:
    print(json.dumps(document))


def add_backend(parser: argparse.ArgumentParser, more: str = "") -> None:
    parser.add_argument(
        "--backend",
        default="auto",
        metavar="B",
        help=f"auto (the default), cpsat, milp, {more}or milp:NAME for any solver that PuLP knows",
    )


def add_time_limit(parser: argparse.ArgumentParser, default: float | None = None) -> None:
    parser.add_argument(
        "--time-limit",
        type=_seconds,
        default=default,
        metavar="SECONDS",
        help=f"counted from the start of the command (default: {default or 'no limit'})",
    )


def time_left(args: argparse.Namespace) -> float | None:
    """What remains of --time-limit."""
    limit: float | None = args.time_limit
    return None if limit is None or math.isinf(limit) else max(0.0, limit - float(args.clock.elapsed))


def _seconds(text: str) -> float:
    try:
        if (seconds := float(text)) >= 0:
            return seconds
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number of seconds, 0 or more, found {text!r}")
