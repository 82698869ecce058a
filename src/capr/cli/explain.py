"""`capr explain`: why an applicant did not get each course that she listed."""

import argparse

from capr.api.explain import explain
from capr.cli import status
from capr.cli.inputs import add_instance, add_matching, load_instance, load_matching
from capr.cli.options import add_json, add_time_limit, print_json, time_left


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    add_matching(parser)
    parser.add_argument("applicant", metavar="APPLICANT", help="her name or ID, in quotes if it has spaces")
    add_time_limit(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    instance = load_instance(args)
    explanation = explain(instance, load_matching(args, instance), args.applicant, time_limit=time_left(args))
    if args.json:
        print_json(explanation.to_dict())
    else:
        print(explanation)
    return status.DONE
