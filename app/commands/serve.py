"""`mfpce serve`."""

import argparse
from typing import Any

from mfpce_core import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=5006, help="the port to use (default: 5006)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def execute(arguments: argparse.Namespace) -> int:
    import panel as pn

    from ..page import build_page, warm_up

    if not 0 < arguments.port < 2**16:
        raise InputError(f"The port must be from 1 to 65535, not {arguments.port}.")
    warm_up()
    pages: dict[str, Any] = {"app": build_page}
    try:
        pn.serve(
            pages,
            address="127.0.0.1",
            port=arguments.port,
            websocket_origin=[f"{host}:{arguments.port}" for host in ("127.0.0.1", "localhost")],
            show=not arguments.no_browser,
            title="mfpce",
        )
    except OSError as error:
        raise InputError(
            f"Port {arguments.port}: {error.strerror}. Choose another --port."
        ) from None
    return 0
