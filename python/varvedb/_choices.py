"""The names that options take, and the library's numbers for them."""

from typing import Literal

from .errors import InvalidError

Mode = Literal["exact", "balanced", "fast"]
Metric = Literal["cosine", "l2sq", "dot"]
Way = Literal["auto", "scan", "graph", "refine"]
Level = Literal["due", "archive", "full"]


class Choices(dict[object, int]):
    """Numbers by name. None, which leaves the choice to the library, is 0."""

    def __init__(self, option: str, numbers: dict[object, int]) -> None:
        super().__init__({None: 0} | numbers)
        self.option = option

    def __missing__(self, name: object) -> int:
        known = ", ".join(repr(choice) for choice in self if choice is not None)
        raise InvalidError(f"{self.option}: expected one of {known}; found {name!r}")


MODES = Choices("mode", {"exact": 1, "balanced": 2, "fast": 3})
METRICS = Choices("metric", {"cosine": 1, "l2sq": 2, "dot": 3})
WAYS = Choices("way", {"auto": 0, "scan": 1, "graph": 2, "refine": 3})
LEVELS = Choices("level", {"due": 1, "archive": 2, "full": 3})
OUTPUT_FORMATS = Choices(
    "format", {"csv": 1, "jsonl": 2, "npy": 3, "parquet": 10, "arrow": 11, "arrows": 12}
)
INPUT_FORMATS = Choices(
    "format",
    OUTPUT_FORMATS
    | {"json": 2, "copy": 4, "words": 5, "fvecs": 6, "bvecs": 7, "fbin": 8, "u8bin": 9},
)
ON_ERROR = Choices("on_error", {"stop": 0, "skip": 1})
ENCODINGS = Choices("encoding", {"utf-8": 1, "windows-1252": 2})
DATE_ORDERS = Choices("date_order", {"dmy": 1, "mdy": 2})
HEADERS = Choices("header", {True: 1, False: 2})
DELIMITERS = Choices("delimiter", {mark: ord(mark) for mark in ",;\t|"})
DECIMALS = Choices("decimal", {mark: ord(mark) for mark in ".,"})
