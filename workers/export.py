"""Writes a job's MILP, in a short-lived process, since the API itself loads no solver."""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from typing import IO

from railplan.errors import SolveError
from railplan.options import Options
from railplan.request import read_plan, read_request
from railplan.run import OutOfTime
from railplan.solvers.files import as_lp, as_mps
from railplan.solving import begin
from workers.processes import python_command

SECONDS = 60
_REFUSED = 3
_TOO_SLOW = f"The model could not be built in {SECONDS} s."


def export_model(form: str, request: bytes, result: bytes | None) -> IO[bytes]:
    """An open temporary file. Raises `SolveError` if there is no model to be had."""
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the caller sends it, then closes it
    command, given = python_command(__name__, form), b"[%b,%b]" % (request, result or b"null")
    try:
        ran = subprocess.run(
            command, input=given, stdout=file, stderr=subprocess.PIPE, timeout=1.5 * SECONDS
        )
    except subprocess.TimeoutExpired:
        raise SolveError(_TOO_SLOW) from None
    if ran.returncode:
        failure = SolveError if ran.returncode == _REFUSED else RuntimeError
        raise failure(ran.stderr.decode(errors="replace").strip())
    file.seek(0)
    return file


def _write(form: str) -> None:
    document, result = json.load(sys.stdin.buffer)
    request = replace(read_request(document), options=Options(time_limit=SECONDS, threads=1))
    plan = read_plan(request, document, result["plan"]) if result and result["plan"] else None
    model = request.kind.engine().formulate(begin(request, earlier=plan))
    sys.stdout.writelines(f"{line}\n" for line in {"lp": as_lp, "mps": as_mps}[form](model))


if __name__ == "__main__":
    try:
        _write(sys.argv[1])
    except (SolveError, OutOfTime) as error:
        print(str(error) or _TOO_SLOW, file=sys.stderr)
        sys.exit(_REFUSED)
