"""The command line of bench/run."""

import argparse
import json
import sys
import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from compare import cache, datasets, machine, report
from compare.experiments import EXPERIMENTS
from compare.libvarve import VarveError
from compare.report import Section
from compare.run import Run
from compare.workloads import WORKLOADS


def _one_of(known: Collection[str]) -> Callable[[str], str]:
    def parse(name: str) -> str:
        if name not in known:
            raise argparse.ArgumentTypeError(f"expected one of {', '.join(known)}; found {name!r}")
        return name

    return parse


def _some_of(known: Collection[str]) -> Callable[[str], list[str]]:
    return lambda text: [_one_of(known)(name) for name in text.split(",")]


def _parser() -> argparse.ArgumentParser:
    listing = "".join(f"  {name:9}{e.tables.__doc__}\n" for name, e in EXPERIMENTS.items())
    parser = argparse.ArgumentParser(
        prog="bench/run",
        description="Times Varve beside FAISS, and prints Markdown.",
        epilog=f"experiments (by default, all but the last):\n{listing}\ncache: {cache.ROOT}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("experiments", nargs="*", type=_one_of(EXPERIMENTS), metavar="EXPERIMENT")
    add("--sets", type=_some_of(datasets.NAMES), help=",".join(datasets.NAMES))
    add("--workloads", type=_some_of(WORKLOADS), default=[], help=",".join(WORKLOADS))
    add("-k", type=int, default=10, help="hits for each query (10)")
    add("--recall", type=float, default=0.95, help="Varve's target and the peers' floor (0.95)")
    add("--seconds", type=float, default=5, help="how long to repeat each race (5)")
    add("--cpu-time", action="store_true", help="race by the thread's CPU time, on a busy machine")
    add(
        "--without",
        type=_some_of(("SQ8", "IVF", "HNSW", "HNSW16", "HNSW32", "QG", "QG8")),
        default=[],
        metavar="INDEXES",
        help="leave out FAISS's SQ8,IVF,HNSW,HNSW16,HNSW32 or SymphonyQG's QG,QG8",
    )
    add("--keep-table", action="store_true", help="search the table that an earlier build imported")
    add("--large-gib", type=float, default=4, metavar="GIB", help="the file of `memory` (4)")
    add("--build", type=Path, metavar="DIR", help="use this build as it is, and run no make")
    add("--json", type=Path, default=cache.ROOT / "results.json", help="where the JSON goes")
    return parser


def _read_arguments() -> argparse.Namespace:
    parser = _parser()
    args = parser.parse_args()
    if not (args.k > 0 and 0 < args.recall <= 1 and args.large_gib > 0):
        parser.error("-k and --large-gib must be above 0, and --recall above 0 and up to 1")
    args.experiments = args.experiments or [n for n, e in EXPERIMENTS.items() if e.by_default]
    return args


def _settings(args: argparse.Namespace) -> Run:
    return Run(
        build=(args.build or Path(__file__).parents[2] / "build").resolve(),
        workloads=args.workloads,
        k=args.k,
        recall=args.recall,
        seconds=args.seconds,
        clock=time.thread_time if args.cpu_time else time.perf_counter,
        without=args.without,
        keep_table=args.keep_table,
        large_gib=args.large_gib,
    )


def _conditions(args: argparse.Namespace, run: Run) -> dict[str, str]:
    facts = {
        "CPU": f"{machine.cpu()}, {machine.cores()} cores",
        "FAISS": version("faiss-cpu") + "".join(f", without {name}" for name in run.without),
        "rabitqlib": version("rabitqlib"),
        "Clock": "the thread's CPU time" if args.cpu_time else "wall",
    }
    if args.experiments != ["prepare"]:
        release, isa = run.library.varve_version().decode(), run.library.varve_isa().decode()
        facts["Varve"] = f"{release}, {isa} kernels"
    return facts


def _sections(args: argparse.Namespace, run: Run) -> Iterator[Section]:
    for name in args.experiments:
        for set_name in args.sets or EXPERIMENTS[name].usual_sets:
            if data := datasets.load(set_name):
                for title, rows in EXPERIMENTS[name].tables(run, data):
                    yield Section(name, set_name, title, rows)
            else:
                yield Section(name, set_name, "its files are absent", [])


def main() -> None:
    args = _read_arguments()
    run = _settings(args)
    conditions = _conditions(args, run)
    print("".join(f"- {name}: {fact}\n" for name, fact in conditions.items()), flush=True)
    sections = []
    for section in _sections(args, run):
        print(report.markdown(section), flush=True)
        sections.append(asdict(section))
        args.json.parent.mkdir(parents=True, exist_ok=True)
        args.json.write_text(json.dumps({"conditions": conditions, "sections": sections}, indent=1))


if __name__ == "__main__":
    try:
        main()
    except (OSError, VarveError) as error:
        sys.exit(f"bench/run: {error}")
