"""The texts of the `dict` data set and their embeddings.

WordNet is Princeton University's; GCIDE is the GNU Collaborative International
Dictionary of English. Both are read from their Debian packages.
"""

import gzip
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

WORDNET = Path("/usr/share/wordnet")
GCIDE = Path("/usr/share/dictd/gcide.dict.dz")
MODEL = "Xenova/all-MiniLM-L6-v2"
DIMS = 384
MAX_TOKENS = 24
NO_TOPIC = -1
_BATCH_TEXTS = 128


def _wordnet() -> Iterator[tuple[str, int]]:
    """Each gloss and each example, with its lexicographer file number."""
    for part in ("noun", "verb", "adj", "adv"):
        for line in (WORDNET / f"data.{part}").read_text("latin-1").splitlines():
            if line.startswith(" "):  # the licence
                continue
            topic = int(line.split(maxsplit=2)[1])
            gloss = line.partition("|")[2]
            yield gloss.partition('"')[0].strip(" ;"), topic
            for example in re.findall(r'"([^"]+)"', gloss):
                yield example.strip(), topic


def _gcide() -> Iterator[tuple[str, int]]:
    """Each paragraph, less its pronunciations and source tags."""
    with gzip.open(GCIDE, "rt", encoding="latin-1") as file:
        for paragraph in re.split(r"\n\s*\n", file.read()):
            plain = re.sub(r"\\[^\\]*\\|\[[^\]]*(Webster|PJC|WordNet)[^\]]*\]|[{}]", "", paragraph)
            yield " ".join(plain.split()), NO_TOPIC


def read_texts() -> tuple[list[str], NDArray[np.int64]]:
    """The distinct texts, and the topic of each."""
    topics: dict[str, int] = {}
    for source in (_wordnet(), _gcide()):
        for text, topic in source:
            if text:
                topics.setdefault(text, topic)
    return list(topics), np.array(list(topics.values()), dtype=np.int64)


def embed(texts: list[str]) -> NDArray[np.float32]:
    """Mean-pooled unit vectors. Texts of one length share a batch, so none is padded."""
    import onnxruntime
    from huggingface_hub import hf_hub_download
    from tokenizers import Tokenizer

    tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
    tokenizer.no_padding()
    tokenizer.enable_truncation(MAX_TOKENS)
    session = onnxruntime.InferenceSession(hf_hub_download(MODEL, "onnx/model_quantized.onnx"))

    tokens = [tokenizer.encode(text).ids for text in texts]
    rows_by_length: dict[int, list[int]] = defaultdict(list)
    for row, ids in enumerate(tokens):
        rows_by_length[len(ids)].append(row)

    vectors = np.empty((len(texts), DIMS), dtype=np.float32)
    done = 0
    for rows in rows_by_length.values():
        for start in range(0, len(rows), _BATCH_TEXTS):
            batch = rows[start : start + _BATCH_TEXTS]
            input_ids = np.array([tokens[row] for row in batch], dtype=np.int64)
            feed = {
                "input_ids": input_ids,
                "attention_mask": np.ones_like(input_ids),
                "token_type_ids": np.zeros_like(input_ids),
            }
            vectors[batch] = session.run(None, feed)[0].mean(axis=1)
            done += len(batch)
            if sys.stderr.isatty():
                print(f"\rembedded {done:,} of {len(texts):,} texts", end="", file=sys.stderr)
    print(file=sys.stderr)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors
