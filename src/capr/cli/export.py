"""`capr export`: a question as LP, MPS or CNF."""

import argparse

from capr.api.export import EXTENSIONS, PROBLEMS, pose
from capr.cli import status
from capr.cli.inputs import add_instance, check_outputs, load_instance, load_matching
from capr.formats.files import write_whole
from capr.formats.json_file import json_text


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    # With nargs="?", Python 3.11 would not take it after the flags.
    parser.add_argument("matching", metavar="[MATCHING]", help="a result or a bare matching").required = False
    parser.add_argument("--problem", required=True, choices=PROBLEMS, help="dominance needs MATCHING")
    parser.add_argument("--applicant", metavar="A", help="whose best bundle; needed if there are several")
    parser.add_argument(
        "--tier",
        type=int,
        metavar="N",
        help="the tier of her ranking, with earlier ones at their best (default: 1)",
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="OUT", help="a .lp, .mps or (dominance) .cnf file"
    )
    parser.add_argument(
        "--map", metavar="OUT.json", help="write each variable's meaning here too, as in the file's comments"
    )


def run(args: argparse.Namespace) -> int:
    check_outputs(args, [args.output], EXTENSIONS)
    if args.map is not None:
        check_outputs(args, [args.map], (".json",))
    instance = load_instance(args)
    matching = None if args.matching is None else load_matching(args, instance)
    question = pose(instance, args.output, args.problem, matching, args.applicant, args.tier)
    write_whole(args.output, question.content())
    print(f"Wrote {args.output}. Its opening comments say what each variable means.")
    if args.map is not None:
        write_whole(args.map, json_text(question.meanings).encode())
        print(f"Wrote {args.map}.")
    print(question.note)
    return status.DONE
