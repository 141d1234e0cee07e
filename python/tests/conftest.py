import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

import varvedb


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A job that was started in the background inherits SIGINT as ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def db(tmp_path):
    with varvedb.connect(tmp_path / "db") as opened:
        yield opened


@pytest.fixture
def note_columns():
    """300 rows of 3 tenants, a day apart."""
    ids = np.arange(300)
    return {
        "id": ids,
        "tenant": [("acme", "bolt", "o'hara")[i % 3] for i in ids],
        "ts": np.datetime64("2026-01-01", "s") + ids * 86400,
        "embedding": np.random.default_rng(1).standard_normal((300, 32), np.float32),
    }


@pytest.fixture
def notes(db, note_columns):
    return db.create_table("notes", note_columns, time="ts", sort_by="tenant", metric="l2sq")


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    """The wheel's; or, in a build folder, a copy that is laid out in the same way."""
    installed = Path(sysconfig.get_path("scripts"), "varve")
    if installed.exists():
        return installed
    folder = tmp_path_factory.mktemp("bin")
    script = folder / "varve-python"
    script.write_text(
        f"#!{sys.executable}\nimport sys\n"
        f"sys.path.insert(0, {str(Path(varvedb.__file__).parents[1])!r})\n"
        "from varvedb._cli import main\nsys.exit(main())\n"
    )
    script.chmod(0o755)
    return shutil.copy(Path(varvedb.__file__).parents[2] / "varve", folder)


@pytest.fixture
def varve(command, tmp_path):
    def run(*arguments, status=0, program=command, **more):
        done = subprocess.run([program, *arguments], cwd=tmp_path, capture_output=True, **more)
        assert done.returncode == status, done.stderr
        return done

    return run
