"""An OpenDSS engine of our own, which leaves the caller's circuit and settings alone."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryDirectory
from typing import Any

from flexbook.errors import InputError

# OpenDSS keeps these for the whole process, not for one engine. So our engines take turns.
_PERMISSIONS = ("AllowChangeDir", "AllowEditor", "AllowDOScmd")
_TURN = threading.RLock()


@contextmanager
def own_engine() -> Iterator[Any]:
    try:
        import opendssdirect
    except ImportError:
        raise InputError(
            "OpenDSS is needed for this, and is not installed; run `pip install OpenDSSDirect.py`"
        ) from None
    switches = [getattr(opendssdirect.Basic, name) for name in _PERMISSIONS]
    # Traces and saved shapes go to the engine's data path.
    with _TURN, TemporaryDirectory(prefix="flexbook-", ignore_cleanup_errors=True) as scratch:
        before, engine = [switch() for switch in switches], None
        try:
            for switch in switches:
                switch(False)
            engine = opendssdirect.NewContext()
            engine.Basic.DataPath(scratch)
            yield engine
        finally:
            if engine is not None:
                _release(engine)
            for switch, allowed in zip(switches, before, strict=True):
                switch(allowed)


def _release(engine: Any) -> None:
    """The library's weak tables of engines each hold their own keys, so nothing else would free one."""
    with suppress(engine.DSSException):
        engine.Basic.ClearAll()
    with suppress(AttributeError, ImportError):  # another version may keep them elsewhere
        from dss import IDSS, CffiApiUtil
        from dss_python_backend.events import EventCallbackManager

        engine._api_util.unregister_callbacks()
        engine._api_util.unregister_callbacks = lambda: None  # else its finaliser would enter it again
        tables = (engine._ctx_to_dss, IDSS._ctx_to_dss, CffiApiUtil._ctx_to_util)
        for table in (*tables, EventCallbackManager._ctx_to_manager):
            table.pop(engine._api_util.ctx, None)
