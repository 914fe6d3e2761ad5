from datetime import datetime, timedelta

from manetlab import Study, read_scenario, read_study
from manetlab.analysis.study.design import Design
from manetlab.analysis.study.survey import survey_variants
from tests.study.builders import SCENARIO, write_study

WALKING = SCENARIO.replace("horizon = 8", 'horizon = "80 min"\nstep_seconds = 600').replace(
    'file = "streets.wkt"', 'file = "streets.wkt"\nstride = "1 km"'
)
HEAD = 'version = 1\nscenario = "mission.toml"\n'


def design_of(folder, study, scenario=WALKING):
    path = write_study(folder, HEAD + study)
    (folder / "mission.toml").write_text(scenario)
    return Design.of(read_study(path))


def test_variants_share_a_plan_only_if_the_clock_leaves_their_missions_alike(tmp_path):
    vary = '[vary]\nstep_seconds = [600, "5 min"]\nstart_time = [2026-06-20T08:00:00, 2026-06-20T08:10:00]\n'
    assert survey_variants(design_of(tmp_path, vary, SCENARIO), tmp_path).leaders == [0, 0, 0, 0]
    assert survey_variants(design_of(tmp_path, vary), tmp_path).leaders == [0, 0, 2, 2]
    assert survey_variants(design_of(tmp_path, vary + "[set]\nhorizon = 09:30:00"), tmp_path).leaders == [0, 1, 2, 3]


def test_a_design_keeps_units_and_dates_through_its_record(tmp_path):
    study = (
        '[set]\nstart_time = 2026-06-20T08:00:00+02:00\n"agents.*.speed" = "9 km/h"\n[vary]\nstep_seconds = [600, 300]'
    )
    design = Design.model_validate_json(design_of(tmp_path, study).model_dump_json())
    scenarios = [design.scenario(variant, 0, tmp_path) for variant in (0, 1)]
    assert [(each.horizon, each.agents[2].speed) for each in scenarios] == [(8, 1500), (16, 750)]
    assert scenarios[1].start_time.isoformat() == "2026-06-20T08:00:00+02:00"


def test_tables_and_times_given_in_python_keep_their_units(tmp_path):
    design_of(tmp_path, "")
    medic = {"id": "medic", "source": [0, 0], "speed": "6 km/h"}
    scenario = read_scenario(tmp_path / "mission.toml").replace(agents=[medic], traffic=[{"lifetime": "20 min"}])
    fixed = {"agents": scenario.agents, "traffic": scenario.traffic, "start_time": datetime(2026, 6, 20, 8)}
    study = Study(scenario=scenario, set=fixed, vary={"step_seconds": [timedelta(minutes=5)]}, root=tmp_path)
    variant = Design.of(study).scenario(0, 0, tmp_path)
    assert (variant.agents[0].speed, variant.traffic[0].lifetime, variant.start_time.hour) == (500, 4, 8)
