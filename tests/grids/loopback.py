"""Run `dask ...` so that it can reach and listen on nothing but 127.0.0.1.

Left alone, Dask may aim a socket at a public address to learn its own. A worker that finds the
file $DIE_ON_READ takes it and dies, in the middle of the first case that it reads after that.
"""

import os
import signal
import sys


def only_loopback(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        address = arguments[1]
        if isinstance(address, tuple) and address[0] != "127.0.0.1":
            raise PermissionError(f"{event} to {address} leaves the loopback interface")


def die_on_request(total, reader):
    try:
        os.unlink(os.environ["DIE_ON_READ"])  # noqa: PTH108
    except FileNotFoundError:
        return read(total, reader)
    return os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    sys.addaudithook(only_loopback)
    if sys.argv[1] == "worker":
        from distributed.cli.dask_worker import main

        from verifdb.grids.totals import Total

        read, Total.read = Total.read, die_on_request
    else:
        from distributed.cli.dask_scheduler import main
    main(sys.argv[2:])
