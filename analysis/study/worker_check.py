"""Ask each Dask worker what it has installed, record that, and refuse one that would not give the study's results."""

import re
from collections.abc import Callable, Collection
from importlib import metadata
from typing import Any

from manetlab.analysis.study.folder import WORKERS, StudyFolder
from manetlab.analysis.study.installation import LIBRARIES, MISSING, versions_and_digest
from manetlab.scenarios.core.errors import InputError, listing

_REPLY_SECONDS = 10
_MOST_NAMED = 3
_NO_MODULE = re.compile(r"No module named '(?P<name>[\w.]+)'")

Reply = dict[str, str] | Exception  # a worker's `versions_and_digest`, or why it could not call that


class WorkerCheck:
    def __init__(self, client: Any, folder: StudyFolder, warn: Callable[[str], None]) -> None:
        self._client = client
        self._folder = folder
        self._warn = warn
        self._ours = versions_and_digest()
        self._checked: set[str] = set()
        self._warned_of: set[str] = set()

    def require_fit(self, addresses: Collection[str]) -> None:
        """Check the workers that are new among these. One that does not reply is asked again the next time."""
        self._checked &= set(addresses)  # another worker may come to the address of one that has left
        replies = self._ask(sorted(set(addresses) - self._checked), versions_and_digest)
        # An OSError is Dask's, about a worker that has left meanwhile.
        replies = {address: reply for address, reply in replies.items() if not isinstance(reply, OSError)}
        if not replies:
            return
        self._checked |= replies.keys()

        descriptions = {address: self._describe(address, reply) for address, reply in replies.items()}
        self._folder.log_workers(descriptions)

        faults = []
        for address, reply in replies.items():
            if isinstance(reply, Exception):
                faults.append(f"the Dask worker {address} {descriptions[address]}")
            elif fault := self._fault(reply):
                faults.append(f"the Dask worker {address} {fault}")
            else:
                self._warn_of_other_libraries(address, reply)
        if faults:
            raise InputError(
                f"{listing(faults, _MOST_NAMED)}. The study has {_manetlab_in(self._ours)}; install that on every"
                " worker and restart it, then repeat the command"
            )

    def _ask(self, addresses: list[str], function: Callable[..., Any], *arguments: object) -> dict[str, Any]:
        """Call a function on each worker, outside its queue of tasks. Return its result or its error, by address."""
        if not addresses:
            return {}
        try:
            return self._client.run(
                function, *arguments, workers=addresses, on_error="return", callback_timeout=_REPLY_SECONDS
            )
        except TimeoutError:
            return {}

    def _describe(self, address: str, reply: Reply) -> str:
        if not isinstance(reply, Exception):
            return ", ".join(f"{name} {version}" for name, version in reply.items())

        # Dask may pass on only the text of the error.
        missing = _NO_MODULE.search(str(reply))
        if missing is None:
            return f"cannot import manetlab ({reply})"
        if not missing["name"].startswith("manetlab."):
            return f"cannot import manetlab ({missing[0]})"
        version = self._ask([address], metadata.version, "manetlab").get(address)
        named = f"manetlab {version}" if isinstance(version, str) else "a manetlab"
        return f"has {named} with other modules ({missing[0]})"

    def _fault(self, theirs: dict[str, str]) -> str | None:
        if theirs.get("sources") != self._ours["sources"]:
            return f"has {_manetlab_in(theirs)}"
        lacking = [name for name in LIBRARIES if theirs[name] == MISSING]
        return f"lacks {listing(lacking)}" if lacking else None

    def _warn_of_other_libraries(self, address: str, theirs: dict[str, str]) -> None:
        """Warn once of each set of differences, as a cluster may have hundreds of workers alike."""
        different = [name for name in (*LIBRARIES, "python") if theirs[name] != self._ours[name]]
        differences = listing(f"{name} {theirs[name]} (not {self._ours[name]})" for name in different)
        if different and differences not in self._warned_of:
            self._warned_of.add(differences)
            self._warn(f"the Dask worker {address} has {differences}; {WORKERS} lists every worker's versions")


def _manetlab_in(installed: dict[str, str]) -> str:
    return f"manetlab {installed.get('manetlab')} with sources {installed.get('sources')}"
