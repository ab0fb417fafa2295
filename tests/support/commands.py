"""Run the installed command as a user would."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

BIN = Path(sys.executable).parent
ENVIRONMENT = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
FAULT_CASES = int(os.environ.get("TEAMSIM_FAULT_CASES", 3))


def start(*arguments, **options):
    """In a process group of its own, as a shell would start it."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = [BIN / "teamsim", *map(str, arguments)]
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes | options)


def start_unprivileged(*arguments):
    """Root may write anywhere, unless it gives up that right."""
    as_a_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    command = [*as_a_user, BIN / "teamsim", *map(str, arguments)]
    return subprocess.Popen(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def files_of_at_most(size):
    """A `preexec_fn`, after which a longer write fails as it would on a full disk."""
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def finish(process, status=0):
    """Its stdout and stderr, which must hold no traceback."""
    try:
        output, errors = process.communicate(timeout=300)
    finally:
        process.kill()
    assert process.returncode == status, errors
    assert "Traceback" not in errors, errors
    return output, errors


def teamsim(*arguments, status=0, **options):
    return finish(start(*arguments, **options), status)


def teamsim_json(*arguments, **options):
    return json.loads(teamsim(*arguments, "--json", **options)[0])


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


def living_in(group):
    """The command line of each live process in a process group, by its number."""
    living = {}
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            state, _, its_group = (folder / "stat").read_text().rpartition(")")[2].split()[:3]
            if int(its_group) == group and state != "Z":
                living[int(folder.name)] = (folder / "cmdline").read_text()
        except OSError:
            continue
    return living


def workers_of(process):
    return [pid for pid, line in living_in(process.pid).items() if "LokyProcess" in line]
