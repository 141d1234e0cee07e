"""What a figure was measured on."""

import os
import platform
import re
from pathlib import Path


def cpu() -> str:
    """With its family and model numbers, since a virtual machine often hides the full name."""
    text = Path("/proc/cpuinfo").read_text()
    fields = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)$", text, re.MULTILINE))
    if len(fields) < 3:
        return platform.machine()
    return f"{fields['model name']} (family {fields['cpu family']}, model {fields['model']})"


def cores() -> int:
    return len(os.sched_getaffinity(0))
