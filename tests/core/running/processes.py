"""`mfpce` in a process of its own, forked from a server that has done the imports once."""

import multiprocessing
import os
import signal
import sys
import time
from contextlib import contextmanager

from mfpce_app.cli import main
from mfpce_core.running import executors, journal

CONTEXT = multiprocessing.get_context("forkserver")
PRELOADED = ["mfpce_app.commands.run", "scipy.spatial", "tqdm", "filelock", "distributed", "pytest"]


def until(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def _main(arguments, errors):
    os.dup2(errors.fileno(), sys.stderr.fileno())
    journal._BUSY_WAIT = executors._BETWEEN_CHECKS = 0.1
    executors._TO_CLOSE = 0.5
    sys.exit(main(arguments))


class Started:
    def __init__(self, process, errors):
        self._process, self._errors, self.pid = process, errors, process.pid

    def send_signal(self, number=signal.SIGTERM):
        os.kill(self.pid, number)

    def wait(self):
        self._process.join(60)
        return self._process.exitcode

    def errors(self):
        return os.read(self._errors.fileno(), 2**16).decode()


@contextmanager
def started(arguments):
    CONTEXT.set_forkserver_preload(PRELOADED)
    reader, writer = CONTEXT.Pipe(duplex=False)
    process = CONTEXT.Process(target=_main, args=(arguments, writer))
    with reader, writer:
        process.start()
        try:
            yield Started(process, reader)
        finally:
            process.kill()
            process.join()
