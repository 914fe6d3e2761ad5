"""Serve the dashboard until Ctrl-C."""

import os
import socket
import warnings
from collections.abc import Callable
from importlib.util import find_spec

from manetlab.analysis.dashboard.controls import Controls
from manetlab.scenarios.core.errors import InputError


def require_dashboard_extra() -> None:
    if not all(map(find_spec, ("solara", "altair", "uvicorn"))):
        raise InputError('the dashboard needs the extra "dashboard": in the checkout, run pip install ".[dashboard]"')


def serve(controls: Controls, title: str, host: str, port: int, announce: Callable[[str], None]) -> None:
    """`announce` hears the address. Port 0 is any that is free."""
    is_ipv6 = ":" in host
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if is_ipv6 else socket.AF_INET)
    except (OSError, TypeError) as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error}; choose another host or port") from None
    # Solara reads its settings when it is imported. Left alone, it would report its use to a third party.
    os.environ |= {"SOLARA_APP": "manetlab.analysis.dashboard.page", "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false"}
    warnings.filterwarnings("ignore", category=UserWarning, module="solara")  # advice for Mesa's authors, and on https
    import uvicorn

    from manetlab.analysis.dashboard import page

    page.Page = page.make_page(controls, title)
    with listener:
        config = uvicorn.Config("solara.server.starlette:app", log_level="warning", timeout_graceful_shutdown=2)
        config.load()
        url_host = f"[{host}]" if is_ipv6 else host
        _, bound_port, *_ = listener.getsockname()
        announce(f"http://{url_host}:{bound_port}")
        uvicorn.Server(config).run([listener])
