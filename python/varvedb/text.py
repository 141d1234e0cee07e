"""Text models on onnxruntime, for the extra `varvedb[text]`.

A model is a folder in the layout of sentence-transformers, with an ONNX export. The binding lends
them to the library, which asks whenever a table needs vectors for its text.
"""

from __future__ import annotations

import json
import os
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._extras import need
from .errors import InvalidError, NotFoundError, UnsupportedError

__all__ = ["DEFAULT_MODEL", "Model", "load"]

DEFAULT_MODEL = "Xenova/all-MiniLM-L6-v2"

Vectors = NDArray[np.float32]

_GRAPHS = ("onnx/model.onnx", "model.onnx")
_DOWNLOADS = ["*.json", *_GRAPHS, *(graph + "_data" for graph in _GRAPHS)]
_UNSTATED_TOKENS = 512
_BATCH_TOKENS = 2048  # a guess: enough to keep the cores busy, and small enough for their caches

# Each takes texts x tokens x dimensions. They go by two names in a pooling module's settings.
_POOLS: dict[tuple[str, str], Callable[[Vectors], Any]] = {
    ("cls", "cls_token"): lambda tokens: tokens[:, 0],
    ("max", "max_tokens"): lambda tokens: tokens.max(axis=1),
    ("mean", "mean_tokens"): lambda tokens: tokens.mean(axis=1),
    ("mean_sqrt_len_tokens",) * 2: lambda tokens: tokens.sum(axis=1) / tokens.shape[1] ** 0.5,
    ("weightedmean", "weightedmean_tokens"): lambda tokens: np.average(
        tokens, axis=1, weights=np.arange(1, tokens.shape[1] + 1)
    ),
    ("lasttoken",) * 2: lambda tokens: tokens[:, -1],
}


def _need(module: str) -> Any:
    return need(module, extra="text", purpose="embedding text")


def _folder(name: str) -> Path:
    if not name.startswith((".", "/")):
        return _download(name)
    if name.startswith("/") and Path(name).is_dir():
        return Path(name)
    hint = "" if name.startswith("/") else ", or a table names it by a path that is not absolute"
    raise NotFoundError(f'model "{name}": there is no such folder{hint}')


def _download(name: str) -> Path:
    hub = _need("huggingface_hub")
    repository, _, revision = name.partition("@")

    def bar(self: Any, *args: Any, **options: Any) -> None:
        hub.utils.tqdm.__init__(self, *args, **options | {"disable": not sys.stderr.isatty()})

    try:
        return Path(
            hub.snapshot_download(
                repository,
                revision=revision or None,
                allow_patterns=_DOWNLOADS,
                tqdm_class=type("Bar", (hub.utils.tqdm,), {"__init__": bar}),
            )
        )
    except Exception as error:  # the hub's errors have no common base
        reason = str(error).strip().partition("\n")[0]
        raise NotFoundError(f'cannot get model "{name}" from Hugging Face: {reason}') from error


def _read(path: Path) -> Any:
    """A file's JSON, or {} if there is no such file."""
    try:
        return json.loads(path.read_bytes())
    except FileNotFoundError:
        return {}
    except ValueError as error:
        raise InvalidError(f"{path}: {error}") from error


class Model:
    """Turns text into vectors. `load` gives one, and threads may share it.

    `dims` is the length of its vectors, and `max_tokens` where it cuts a text off.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        runtime, tokenizers = _need("onnxruntime"), _need("tokenizers")
        folder = _folder(name)
        graph = next((folder / graph for graph in _GRAPHS if (folder / graph).is_file()), None)
        if graph is None or not (folder / "tokenizer.json").is_file():
            missing = "tokenizer.json" if graph else " or ".join(_GRAPHS)
            raise NotFoundError(f'model "{self.name}": expected {missing}, found none')
        try:
            self._session = runtime.InferenceSession(graph, providers=["CPUExecutionProvider"])
            self._read_tokenizer(folder, tokenizers)
            self._read_modules(folder)
            self.dims: int = self._run(self._tokenize(["a"], "")).shape[1]
        except UnsupportedError:
            raise
        except Exception as error:  # nor have the runtime's
            raise InvalidError(f'cannot load model "{self.name}": {error}') from error

    def _read_tokenizer(self, folder: Path, tokenizers: Any) -> None:
        recipe = _read(folder / "tokenizer.json")
        stated = _read(folder / "sentence_bert_config.json")
        self._lowers = bool(stated.get("do_lower_case"))
        limits = (
            _read(folder / "tokenizer_config.json").get("model_max_length"),
            _read(folder / "config.json").get("max_position_embeddings"),
        )
        self.max_tokens: int = (
            stated.get("max_seq_length")
            or (recipe.get("truncation") or {}).get("max_length")
            or min((n for n in limits if n and n < 1 << 31), default=_UNSTATED_TOKENS)
        )

        # tokenizers 0.x and 1.x have different calls for these two, but read the same file.
        recipe["padding"] = None
        recipe["truncation"] = {
            "direction": "Right",
            "max_length": self.max_tokens,
            "strategy": "LongestFirst",
            "stride": 0,
        }
        tokenizer = tokenizers.Tokenizer.from_str(json.dumps(recipe))
        self._tokenizer = tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer

    def _read_modules(self, folder: Path) -> None:
        modules = {m["type"].rpartition(".")[2]: m["path"] for m in _read(folder / "modules.json")}
        pooling = _read(folder / modules.get("Pooling", "1_Pooling") / "config.json")
        modes = pooling.get("pooling_mode") or [
            pool[0] for pool in _POOLS if pooling.get(f"pooling_mode_{pool[1]}")
        ]
        pools = {names[0]: pool for names, pool in _POOLS.items()}
        self._pools = [pools[m] for m in ([modes] if isinstance(modes, str) else modes or ["mean"])]
        self._normalizes = "Normalize" in modules or not modules

        prompts = _read(folder / "config_sentence_transformers.json").get("prompts") or {}
        self._query_prompt = prompts.get("query") or ""
        self._document_prompt = prompts.get("document") or prompts.get("passage") or ""

        # Some exports hold every module, and give the finished vector.
        outputs = [output.name for output in self._session.get_outputs()]
        self._output = "sentence_embedding" if "sentence_embedding" in outputs else outputs[0]
        left_out = sorted(set(modules) - {"Transformer", "Pooling", "Normalize"})
        if pooling.get("include_prompt") is False and (self._query_prompt or self._document_prompt):
            raise UnsupportedError(f'model "{self.name}" pools without its prompts')
        if left_out and self._output != "sentence_embedding":
            raise UnsupportedError(
                f'model "{self.name}" has a {left_out[0]} module, which its ONNX file leaves out'
            )

    def _tokenize(self, texts: Sequence[str], prompt: str) -> list[list[int]]:
        texts = [(prompt + text).lower() if self._lowers else prompt + text for text in texts]
        return [self._tokenizer.encode(text).ids for text in texts]

    def _run(self, tokens: list[list[int]]) -> Vectors:
        ids = np.array(tokens, dtype=np.int64)
        known = {
            "input_ids": ids,
            "attention_mask": np.ones_like(ids),
            "token_type_ids": np.zeros_like(ids),
            "position_ids": np.indices(ids.shape)[1],
        }
        feed = {wanted.name: known[wanted.name] for wanted in self._session.get_inputs()}
        output = self._session.run([self._output], feed)[0]
        if output.ndim == 3:
            output = np.hstack([pool(output) for pool in self._pools])
        if self._normalizes:
            output = output / np.linalg.norm(output, axis=1, keepdims=True).clip(1e-12)
        return np.asarray(output, dtype=np.float32)

    def embed(self, texts: Sequence[str], *, queries: bool = False) -> Vectors:
        """A row for each text. Some models treat queries otherwise than documents."""
        if isinstance(texts, str) or not all(isinstance(text, str) for text in texts):
            raise TypeError("expected a list of strings")
        tokens = self._tokenize(texts, self._query_prompt if queries else self._document_prompt)
        vectors = np.zeros((len(tokens), self.dims), dtype=np.float32)
        for rows in _batches(tokens):
            vectors[rows] = self._run([tokens[row] for row in rows])
        return vectors

    def _embed_bytes(self, texts: list[str], queries: int) -> bytes:
        return self.embed(texts, queries=bool(queries)).tobytes()

    def __repr__(self) -> str:
        return f"<varvedb.text.Model {self.name}: {self.dims} dimensions>"


def _batches(tokens: list[list[int]]) -> Iterator[list[int]]:
    """Only texts of one length share a batch, so none is padded and none depends on another."""
    rows_by_length = defaultdict(list)
    for row, ids in enumerate(tokens):
        if ids:
            rows_by_length[len(ids)].append(row)
    for length, rows in rows_by_length.items():
        step = max(1, _BATCH_TOKENS // length)
        for start in range(0, len(rows), step):
            yield rows[start : start + step]


def full_name(model: str | os.PathLike[str]) -> str:
    """What a table stores: a folder's absolute path, or a name on the hub."""
    name = os.fspath(model)
    is_folder = not isinstance(model, str) or name.startswith((".", "/")) or Path(name).is_dir()
    return str(Path(name).resolve()) if is_folder else name


_loaded: dict[str, Model] = {}
_loading = threading.Lock()


def load(name: str | os.PathLike[str] = DEFAULT_MODEL) -> Model:
    """The model in a folder or on the hub. It stays loaded for the life of the process."""
    return _load_stored(full_name(name))


def _load_stored(stored: str | bytes) -> Model:
    """A table's name for its model means the same in every working directory."""
    name = os.fsdecode(stored)
    if name not in _loaded:
        with _loading:
            if name not in _loaded:
                _loaded[name] = Model(name)
    return _loaded[name]
