"""The command line of bench/run."""

import argparse
import json
import sys
import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import varvedb
from compare import cache, datasets, machine, report, varve_engine
from compare.experiments import EXPERIMENTS
from compare.peers import PEERS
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


def _numbers(kind: type[float], most: float) -> Callable[[str], list[float]]:
    def numbers(text: str) -> list[float]:
        values = [kind(part) for part in text.split(",")]
        if not all(0 < value <= most for value in values):
            raise argparse.ArgumentTypeError(f"expected above 0 and up to {most}; found {text}")
        return values

    return numbers


def _peer_or_indexes(text: str) -> list[str]:
    for name in text.split(","):
        _one_of(PEERS)(name.partition(":")[0])
    return text.split(",")


def _parser() -> argparse.ArgumentParser:
    listing = "".join(f"  {name:9}{e.tables.__doc__}\n" for name, e in EXPERIMENTS.items())
    extras = ", ".join(name for name, e in EXPERIMENTS.items() if not e.by_default)
    parser = argparse.ArgumentParser(
        prog="bench/run",
        description="Times Varve beside other engines, and prints Markdown.",
        epilog=f"experiments (by default, all but {extras}):\n{listing}\ncache: {cache.ROOT}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("experiments", nargs="*", type=_one_of(EXPERIMENTS), metavar="EXPERIMENT")
    add("--sets", type=_some_of(datasets.NAMES), help=",".join(datasets.NAMES))
    add("--workloads", type=_some_of(WORKLOADS), default=[], help=",".join(WORKLOADS))
    add("-k", type=_numbers(int, 1000), default=[], help="hits for each query (10; grid: 10,100)")
    add(
        "--recall",
        type=_numbers(float, 1),
        default=[],
        help="Varve's target and the peers' floor (0.95; grid: 0.95,0.99)",
    )
    add("--batch", type=_some_of(("1", "1000")), default=[], help="queries a call (1,1000)")
    add("--threads", type=_some_of(("1", "2")), default=[], help="for searches (1,2)")
    add("--seconds", type=float, default=5, help="how long to repeat each race (5)")
    add("--cpu-time", action="store_true", help="race by the process's CPU time, on a busy machine")
    add("--peers", type=_some_of(PEERS), default=list(PEERS), help=",".join(PEERS))
    add(
        "--without",
        type=_peer_or_indexes,
        default=[],
        metavar="PEER[:INDEX],...",
        help="leave out a peer, or its indexes whose names start so, as in faiss:HNSW32",
    )
    add("--cached", action="store_true", help="leave out indexes that are not yet built and swept")
    add("--keep-table", action="store_true", help="search the table that an earlier build imported")
    add("--large-gib", type=float, default=4, metavar="GIB", help="the file of `memory` (4)")
    add("--scale-rows", type=int, metavar="N", help="start `scale` from the set's first N rows")
    add("--limit-gib", type=float, default=20, metavar="GIB", help="memory limit of `scale` (20)")
    add("--out", type=Path, default=cache.ROOT / "results", help="where the grid's results add up")
    add("--build", type=Path, metavar="DIR", help="use this build as it is, and run no make")
    add("--json", type=Path, default=cache.ROOT / "results.json", help="where the JSON goes")
    return parser


def _read_arguments() -> argparse.Namespace:
    parser = _parser()
    args = parser.parse_args()
    if min(args.large_gib, args.limit_gib) <= 0:
        parser.error("--large-gib and --limit-gib must be above 0")
    if args.scale_rows is not None and args.scale_rows < datasets.TENANTS:
        parser.error(f"--scale-rows must be {datasets.TENANTS} or more")
    args.experiments = args.experiments or [n for n, e in EXPERIMENTS.items() if e.by_default]
    return args


def _settings(args: argparse.Namespace) -> Run:
    return Run(
        build=(args.build or Path(__file__).parents[2] / "build").resolve(),
        workloads=args.workloads,
        ks=args.k,
        recalls=args.recall,
        batches=[*map(int, args.batch)],
        threads=[*map(int, args.threads)],
        seconds=args.seconds,
        clock=time.process_time if args.cpu_time else time.perf_counter,
        without=[*args.without, *(name for name in PEERS if name not in args.peers)],
        only_cached=args.cached,
        keep_table=args.keep_table,
        large_gib=args.large_gib,
        scale_rows=args.scale_rows,
        memory_limit=int(args.limit_gib * (1 << 30)),
        out=args.out,
    )


def _conditions(args: argparse.Namespace, run: Run) -> dict[str, str]:
    return {
        "CPU": f"{machine.cpu()}, {machine.cores()} cores",
        "Varve": varve_engine.release(run.build),
        "Peers": ", ".join(f"{peer.package} {version(peer.package)}" for peer in PEERS.values()),
        "Clock": "the process's CPU time" if args.cpu_time else "wall",
    }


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
    except (OSError, varvedb.Error) as error:
        sys.exit(f"bench/run: {error}")
