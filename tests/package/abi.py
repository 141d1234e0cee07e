"""Holds the public headers and the shared library to the baseline in abi.txt.

    abi.py check INCLUDE LIBRARY
    abi.py renew INCLUDE

The baseline has a line for each function, type, constant and field. It is the same on x86-64 and
AArch64. clang reads the headers, and a program that it compiles gives the values and offsets.
"""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

BASELINE = Path(__file__).with_name("abi.txt")
PUBLIC = re.compile(r"varve_|VARVE_|Arrow|ARROW_")
LEFT_OUT = ("VARVE_API", "VARVE_VERSION_NUMBER")

Node = dict[str, Any]
Abi = dict[str, str]


def run(*command: str | Path, given: str = "") -> str:
    return subprocess.run(
        command, input=given, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def say(what: str, text: str, *numbers: str) -> str:
    """The C that prints one line of the baseline."""
    return f'printf("{what}: {text}\\n"{"".join(f", {number}" for number in numbers)});'


def constant(name: str) -> str:
    return say(
        f"constant {name}", "%s%ju", f'{name} < 0 ? "-" : ""', f"(uintmax_t)MAGNITUDE({name})"
    )


def fields(struct: str, record: Node, path: str = "") -> Iterator[str]:
    unnamed: Node = {}
    for node in record["inner"]:
        if node["kind"] == "RecordDecl":
            unnamed = node
        elif node["kind"] == "FieldDecl":
            name, type_ = path + node["name"], node["type"]["qualType"]
            if "unnamed" in type_:
                yield from fields(struct, unnamed, f"{name}.")
            else:
                offset = f"offsetof(struct {struct}, {name})"
                yield say(f"field {struct}.{name}", f"{type_} at %zu", offset)


def declaration(node: Node) -> Iterator[str]:
    name, kind = node.get("name", ""), node["kind"]
    if kind == "EnumDecl":
        names = (member.get("name", "") for member in node["inner"])
        yield from map(constant, filter(PUBLIC.match, names))
    elif not PUBLIC.match(name):
        return
    elif kind == "FunctionDecl":
        yield say(f"function {name}", node["type"]["qualType"])
    elif kind == "TypedefDecl" and node["type"]["qualType"] != f"struct {name}":
        yield say(f"type {name}", node["type"]["qualType"])
    elif kind == "RecordDecl" and node.get("completeDefinition"):
        yield from fields(name, node)
        if node["inner"][0].get("name") != "struct_size":  # only those may grow
            yield say(f"struct {name}", "%zu bytes", f"sizeof(struct {name})")


def parse(text: str) -> Abi:
    return dict(line.split(": ", 1) for line in text.splitlines())


def read_headers(include: Path) -> Abi:
    """Fails if a struct has padding, in which a later field could not be told from rubbish."""
    source = "".join(f'#include "{header.name}"\n' for header in sorted(include.glob("*.h")))
    clang = ("clang", "-Werror=padded", f"-I{include}", "-xc", "-")
    tree = json.loads(run(*clang, "-fsyntax-only", "-Xclang", "-ast-dump=json", given=source))
    macros = re.findall(r'#define (\w+) [^"\n]', run(*clang, "-E", "-dM", given=source))
    lines = [line for node in tree["inner"] for line in declaration(node)]
    lines += [constant(name) for name in macros if PUBLIC.match(name) and name not in LEFT_OUT]
    source += "#include <stdio.h>\n#define MAGNITUDE(x) (x < 0 ? -x : x)\n"
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "abi")
        run(*clang, "-o", program, given=f"{source}int main(void) {{ {''.join(lines)} }}")
        return parse(run(program))


def read_exports(library: Path) -> set[str]:
    return set(run("nm", "--dynamic", "--defined-only", "--format=just-symbols", library).split())


def differences(old: Abi, new: Abi) -> list[str]:
    found = [f"removed {what}" for what in old.keys() - new.keys()]
    found += [f"added {what}" for what in new.keys() - old.keys()]
    found += [
        f"changed {what}: expected {old[what]}, found {new[what]}"
        for what in old.keys() & new.keys()
        if old[what] != new[what]
    ]
    return sorted(found)


def mismatches(abi: Abi, exports: set[str]) -> list[str]:
    declared = {what.split()[1] for what in abi if what.startswith("function ")}
    found = [f"{name} is declared but not exported" for name in declared - exports]
    found += [f"{name} is exported but not declared" for name in exports - declared]
    return sorted(found)


def main(arguments: list[str]) -> int:
    baseline = parse(BASELINE.read_text())
    match arguments:
        case ["check", include, library]:
            abi = read_headers(Path(include))
            found = differences(baseline, abi) + mismatches(abi, read_exports(Path(library)))
            advice = "Only additions leave older hosts working. `make abi` renews the baseline."
            print("\n".join([*found, advice]) if found else f"the ABI's {len(abi)} lines hold")
            return 1 if found else 0
        case ["renew", include]:
            abi = read_headers(Path(include))
            print("\n".join(differences(baseline, abi)) or "nothing has changed")
            BASELINE.write_text("".join(f"{what}: {abi[what]}\n" for what in sorted(abi)))
            return 0
    print(__doc__, file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
