"""The engines that Varve is compared with. Each module is named for the package it drives."""

from compare.engine import Peer
from compare.peers.faiss import Faiss
from compare.peers.hnswlib import Hnswlib
from compare.peers.lancedb import LanceDb
from compare.peers.qdrant_edge import QdrantEdge
from compare.peers.rabitqlib import Rabitqlib
from compare.peers.sqlite_vec import SqliteVec
from compare.peers.usearch import Usearch
from compare.peers.zvec import Zvec

# By their names on the command line. The likeliest to win come first, as their times prune the
# sweeps of the rest.
PEERS: dict[str, type[Peer]] = {
    "rabitqlib": Rabitqlib,
    "faiss": Faiss,
    "qdrant": QdrantEdge,
    "zvec": Zvec,
    "lancedb": LanceDb,
    "sqlite-vec": SqliteVec,
    "hnswlib": Hnswlib,
    "usearch": Usearch,
}
