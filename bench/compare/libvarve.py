"""The part of include/varve.h that the comparison calls, through ctypes."""

import ctypes
from ctypes import POINTER, c_char_p, c_double, c_int32, c_int64, c_size_t, c_uint32, c_uint64
from ctypes import c_void_p as handle
from pathlib import Path

INT64, TIMESTAMP, VECTOR = 5, 13, 14
SECONDS = 1
OPEN_READ = 2
EXACT, BALANCED = 1, 2
WAYS = {"auto": 0, "scan": 1, "graph": 2, "refine": 3}


class VarveError(Exception):
    pass


class Error(ctypes.Structure):
    _fields_ = (("message", ctypes.c_char * 512),)

    def check(self, status: int) -> None:
        if status:
            raise VarveError(self.message.decode(errors="replace"))


class Value(ctypes.Structure):
    _fields_ = (("type", c_uint32), ("unit", c_uint32), ("i", c_int64), ("length", c_uint64))


class Array(ctypes.Structure):
    _fields_ = (
        ("name", c_char_p),
        ("type", c_uint32),
        ("unit", c_uint32),
        ("dims", c_uint64),
        ("values", POINTER(c_int64)),  # only keys are read
        ("offsets", handle),
        ("validity", handle),
    )


class OpenOptions(ctypes.Structure):
    _fields_ = (
        ("struct_size", c_uint32),
        ("access", c_uint32),
        ("threads", c_uint32),
        ("busy_wait_ms", c_uint32),
    )


class SearchOptions(ctypes.Structure):
    _fields_ = (
        ("struct_size", c_uint32),
        ("mode", c_uint32),
        ("filter", handle),
        ("parameters", POINTER(Value)),
        ("select", handle),
        ("n_parameters", c_uint32),
        ("n_select", c_uint32),
        ("vector", c_char_p),
        ("within", handle),
        ("recall", c_double),
        ("metric", c_uint32),
        ("device", c_uint32),
        ("threads", c_uint32),
        ("explain", c_uint32),
        ("task", handle),
        ("ef_search", c_uint32),
        ("way", c_uint32),
    )


def load(path: Path) -> ctypes.CDLL:
    """The library, with one more function: `idle` takes a search's arguments and does nothing."""
    library = ctypes.CDLL(str(path))
    library.idle = library["varve_version"]  # type: ignore[attr-defined]
    search = (handle, handle, c_size_t, c_size_t, c_uint64, handle, handle, handle)
    for function, result, arguments in (
        (library.varve_version, c_char_p, ()),
        (library.varve_isa, c_char_p, ()),
        (library.varve_open, c_int32, (c_char_p, handle, handle, handle)),
        (library.varve_close, None, (handle,)),
        (library.varve_cached_bytes, c_uint64, (handle,)),
        (library.varve_table_open, c_int32, (handle, c_char_p, handle, handle)),
        (library.varve_table_close, None, (handle,)),
        (library.varve_upsert, c_int32, (handle, handle, c_size_t, c_size_t, handle)),
        (library.varve_filter_prepare, c_int32, (handle, c_char_p, handle, handle)),
        (library.varve_filter_free, None, (handle,)),
        (library.varve_search, c_int32, search),
        (library.idle, c_int32, search),
        (library.varve_result_rows, c_size_t, (handle,)),
        (library.varve_result_find, POINTER(Array), (handle, c_char_p)),
        (library.varve_result_free, None, (handle,)),
    ):
        function.restype, function.argtypes = result, arguments
    return library
