"""`varve-python`: the `varve` command inside Python.

The native command hands over to this when it needs pyarrow or a model. The same C code then parses
the same arguments.
"""

import os
import signal
import sys

from . import _native


def main() -> int:
    # Python changes these as it starts, and the command expects them as a shell leaves them.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command([os.fsencode(argument) for argument in sys.argv])
