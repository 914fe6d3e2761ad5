"""The side of a study that runs on a Dask worker. Jobs come as bytes, to be opened only if the code matches."""

import pickle
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from manetlab.analysis.study.installation import source_digest
from manetlab.scenarios.core.errors import InputError

if TYPE_CHECKING:
    from manetlab.analysis.study.runner import JobRunner


def do(study_digest: str, study: bytes, job: bytes) -> bytes:
    """Return the pickled answer to a pickled job. `study` is the pickled pair of its `Setup` and its input files."""
    from distributed import get_worker

    worker = f"the Dask worker {get_worker().address}"
    if source_digest() != study_digest:
        raise InputError(f"{worker} has other code of manetlab than the study; install the same, and restart it")
    try:
        runner, _ = _unpack(study)
        return pickle.dumps(runner.do(pickle.loads(job)))
    except ImportError as error:
        raise InputError(f"{worker} cannot import a library ({error}); install it there") from None


@lru_cache(maxsize=4)
def _unpack(study: bytes) -> tuple["JobRunner", tempfile.TemporaryDirectory]:
    """The input files last as long as the folder that is returned with the runner."""
    from distributed import get_worker

    from manetlab.analysis.study.runner import JobRunner

    setup, files = pickle.loads(study)
    folder = tempfile.TemporaryDirectory(prefix="manetlab-", dir=get_worker().local_directory)
    for name, content in files.items():
        path = Path(folder.name, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return JobRunner(setup, Path(folder.name)), folder
