"""Start a local run's jobs from one process that has the libraries loaded already.

Most jobs work for less time than it takes to import NumPy, xarray, Numba and Matplotlib. So
`python warm_start.py SOCKET` imports them once, and a job's own Python only asks it for a copy of
itself, and waits for that copy to finish. The package is not loaded there, so edits take effect.
Without the socket, as on a cluster, a job simply runs by itself.
"""

import atexit
import gc
import os
import pickle
import runpy
import select
import socket
import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path

ADDRESS = "FIELDFILTER_WARM_START"  # the variable that names the socket
_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_LIBRARIES = (
    *("snakemake.iocontainers", "xarray", "netCDF4", "pydantic.main", "tqdm", "filelock"),
    *("scipy.signal", "matplotlib.figure", "matplotlib.backends.backend_pdf", "skimage.filters"),
)
_waiting_job: socket.socket | None = None  # in a copy: the line to the process that asked for it


def hand_over() -> None:
    """Have a warm copy run this script, and end with its status. Returns if there is none."""
    address, _, python = os.environ.pop(ADDRESS, "").partition(os.pathsep)
    if python != sys.executable:  # as in a conda environment
        return
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(address)
        except OSError:
            return
        socket.send_fds(line, [b"."], [sys.stdout.fileno(), sys.stderr.fileno()])
        line.sendall(pickle.dumps((sys.argv[0], Path.cwd(), dict(os.environ))))
        status = line.recv(1)
    if not status:
        print("The job was killed, perhaps for want of memory.", file=sys.stderr, flush=True)
    os._exit(status[0] if status else 1)


def leave(status: int) -> None:
    if _waiting_job:
        _waiting_job.sendall(bytes([status]))
    os._exit(status)


def _end_with(line: socket.socket) -> None:
    """Snakemake stops a job by killing the process that waits."""
    line.recv(1)
    os._exit(1)


def _run_job(line: socket.socket) -> None:
    global _waiting_job
    _waiting_job = line
    _, (output, errors), *_ = socket.recv_fds(line, 1, 2)
    os.dup2(output, sys.stdout.fileno())
    os.dup2(errors, sys.stderr.fileno())
    script, folder, environment = pickle.load(line.makefile("rb"))
    os.chdir(folder)
    os.environ.update(environment)
    threading.Thread(target=_end_with, args=(line,), daemon=True).start()
    try:
        runpy.run_path(script, run_name="__main__")
    except BaseException:
        sys.excepthook(*sys.exc_info())
        leave(1)
    atexit._run_exitfuncs()
    leave(0)


def _load_libraries() -> None:
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in _THREAD_LIMITS})
    gc.disable()
    for name in _LIBRARIES:
        with suppress(ImportError):
            import_module(name)
    import_module("numba").njit(lambda: 0)()  # most of Numba loads on first use
    gc.freeze()
    gc.enable()


def serve(address: str) -> None:
    """Until standard input closes, which it does however Snakemake ends."""
    with socket.socket(socket.AF_UNIX) as door:
        door.bind(address)
        door.listen(1024)
        print(flush=True)  # jobs may start now, and will wait their turn
        _load_libraries()
        while sys.stdin not in select.select([door, sys.stdin], [], [])[0]:
            line, _ = door.accept()
            if os.fork() == 0:
                _run_job(line)
            line.close()
            with suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass
    with suppress(ChildProcessError):
        while True:
            os.wait()


if __name__ == "__main__":
    import_module("warm_start").serve(sys.argv[1])  # under the name that the jobs import
