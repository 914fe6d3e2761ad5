"""Make one run of a study again, from its folder alone."""

from contextlib import suppress
from pathlib import Path

from manetlab.analysis.folder import save_run
from manetlab.analysis.study.folder import StudyFolder
from manetlab.analysis.study.jobs import Bench
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.io.text import FilePath
from manetlab.sim.mission import Mission
from manetlab.sim.results.run import Run


def rerun(folder: FilePath, run: int, output: FilePath | None = None) -> Run:
    """Return the run of that number, and save it with its replay into `output`, if that is given.

    A run that failed raises its error again, after saving the steps that came before it.
    """
    study = StudyFolder.read(Path(folder))
    record = study.record
    runs = len(study.design.grid) * (record.until.max_replications if record.until else record.replications)
    if not 0 <= run < runs:
        raise InputError(f"{folder}: there is no run {run}; the study has runs 0 to {runs - 1}")
    replication, variant = divmod(int(run), len(study.design.grid))
    instance, leader = study.design.instance(variant, replication), record.leaders[variant]
    bench = Bench(study.design, study.path)
    plan = (None if leader is None else study.saved_plan(leader, instance)) or bench.plan(variant, instance)
    if plan.interrupted:
        raise KeyboardInterrupt
    mission = Mission(bench.scenario(variant, instance), plan, seed=study.design.run_seed(replication))
    try:
        while mission.running:
            mission.step()
    except Exception as error:
        if output is not None:
            with suppress(Exception):  # the first error is the one to see
                save_run(mission.result(), output)
                error.add_note(f"{Path(output, 'replay.html')} shows the run up to step {mission.tick}, which failed.")
        raise
    result = mission.result()
    if output is not None:
        save_run(result, output)
    return result
