"""Reading a study, and turning it into variants."""

import json
import tomllib

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from manetlab.analysis.study.changes import changed
from manetlab.analysis.study.design import Design
from manetlab.analysis.study.folder import StudyFolder
from manetlab.analysis.study.study import Study, read_study
from manetlab.analysis.study.survey import survey_variants
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.files import write_scenario
from manetlab.scenarios.generators.missions import unit_disk
from manetlab.scenarios.maps.map import Map
from manetlab.scenarios.scenario import Scenario
from manetlab.scenarios.spec.agent import Agent
from manetlab.scenarios.spec.jammer import Jammer
from tests.mutations import mutations, survives
from tests.study.builders import STREETS, STUDY, write_study

GENERATED = """version = 1
replications = 10
generator = { name = "area", agents = 3, horizon = 5, jammers = 1 }
set = { "jammers.0.power" = 2 }
until = { measure = "contacts", relative = 0.1 }
[vary]
"generator.range" = [10, 20]
"agents.*.budget" = [500]
"""


def checked(path):
    study = read_study(path)
    return survey_variants(Design.of(study), study.root)


def prepared(path):
    study = read_study(path)
    return StudyFolder.prepare(path.parent / "out", study, Design.of(study), checked(path))


@pytest.mark.parametrize(
    "saved",
    [
        STUDY.encode("utf-8-sig"),
        STUDY.replace("\n", "\r\n").encode("utf-16"),
        ("# étude\n" + STUDY).encode("cp1252"),
        STUDY.replace('"radio.range"', "radio.range").encode(),
        json.dumps(tomllib.loads(STUDY)).encode(),
    ],
)
def test_a_study_reads_the_same_however_it_was_saved(tmp_path, saved):
    path = write_study(tmp_path / "mes études")
    plain = Design.of(read_study(path))
    path.write_bytes(saved)
    assert Design.of(read_study(path)) == plain


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("replications", "replicatons", "did you mean 'replications'"),
        ("noise.delay", "noise.dealy", "did you mean 'delay'"),
        ("0.1, 0.3", "0.1, 1.5", "noise.delay = 1.5: noise: delay must"),
        ("0.1, 0.3", "0.1, 0.1", "appears 2 times"),
        ("0.1, 0.3", "nan", "finite numbers"),
        ("[0.1, 0.3]", "[]", "at least one value"),
        ("[0.1, 0.3]", "0.1", "must be a list"),
        ('"noise.delay" = [0.1, 0.3]', "horizon = [8, 2]", "horizon = 2: medic"),
        ('"noise.delay" = [0.1, 0.3]', '"planner.name" = ["auto", "grsp"]', "did you mean 'grasp'"),
        ('"noise.delay" = [0.1, 0.3]', '"map.file" = ["streets.wkt", "gone.wkt"]', "gone.wkt: no such file"),
        ("noise.delay", "jammers.0.power", "no entry in that list"),
        ("noise.delay", "agents.3.budget", "no entry '3'"),
        ("noise.delay", "horizon.x", "single value"),
        ("noise.delay", "generator.agents", "not a generator"),
        ("seed = 7", "set.noise.delay = 0", "in set too"),
        ("seed = 7", 'generator = "town"', "exactly one of scenario and generator"),
        ("seed = 7", "until = {}", "exactly one of half_width and relative"),
        ('scenario = "mission.toml"', 'generator = "twon"', "did you mean 'town'"),
        ('scenario = "mission.toml"', 'generator = { name = "town", block = 3 }', "did you mean 'blocks'"),
        ("= 60", "= 1000000000", "over the limit"),
        ("seed = 7", "horizon = 7", "this is a scenario"),
    ],
)
def test_a_bad_study_is_refused_before_it_starts(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        checked(write_study(tmp_path, STUDY.replace(old, new)))


@given(data=mutations(STUDY.encode()) | mutations(GENERATED.encode()))
def test_a_mutated_study_gives_a_result_or_an_input_error(tmp_path, data):
    survives(checked, write_study(tmp_path), data)


def test_a_mutated_record_gives_a_result_or_an_input_error(tmp_path):
    record = prepared(write_study(tmp_path)).path / "record.json"

    @given(mutations(record.read_bytes()))
    def check(data):
        survives(lambda path: StudyFolder.read(path.parent).design.scenario(0, 0, path.parent), record, data)

    check()


def test_dotted_keys_reach_into_lists():
    document = {"agents": [{"id": "a", "budget": 1}, {"id": "b"}, {"id": "c"}]}
    changes = {"agents.b.speed": 3, "agents.*.speed": 2, "agents.0.budget": None, "noise.delay": 0.5}
    agents = [{"id": "a", "speed": 2}, {"id": "b", "speed": 3}, {"id": "c", "speed": 2}]
    assert changed(document, changes) == {"agents": agents, "noise": {"delay": 0.5}}
    assert document == {"agents": [{"id": "a", "budget": 1}, {"id": "b"}, {"id": "c"}]}


def test_python_values_become_plain_ones():
    vary = {"noise.delay": np.linspace(0, 0.5, 2), "horizon": range(9, 11), "jammers": [[], [Jammer(random=True)]]}
    study = Study(scenario=unit_disk(), vary=vary)
    assert study.vary == {"noise.delay": (0, 0.5), "horizon": (9, 10), "jammers": ([], [{"random": True}])}


def street_grid(side):
    """Node (i, j) lies at (100 i, 100 j), so the coordinates (3, 3) snap to the node (0, 0)."""
    graph = nx.grid_2d_graph(side, side)
    nx.set_node_attributes(graph, {(i, j): (100 * i, 100 * j) for i, j in graph}, "pos")
    return Map.from_networkx(graph)


def on_a_grid(side=4):
    return Scenario(horizon=8, map=street_grid(side), radio={"range": 150}, agents=[{"id": "a", "source": (1, 0)}])


def source_of(study, variant=0):
    saved = Design(**Design.of(study).model_dump(mode="json"))
    world = saved.scenario(variant, 0, study.root).world
    return world.space.ids[world.team.sources[0]]


@pytest.mark.parametrize(
    ("key", "value", "source"),
    [
        ("agents.a.source", (3, 3), "(3, 3)"),
        ("agents.a.source", (np.int64(3), 3.0), "(3, 3)"),
        ("agents.a.source", [3, 3], "(0, 0)"),
        ("agents.a.source", (200, 100), "(2, 1)"),
        ("agents.0", Agent(id="a", source=(3, 3)), "(3, 3)"),
        ("agents", [Agent(id="a", source=(3, 3))], "(3, 3)"),
        ("agents", [Agent(id="a", source=[3, 3])], "(0, 0)"),
        ("agents", ({"id": "a", "source": (3, 3)},), "(3, 3)"),
    ],
)
def test_a_tuple_is_a_node_of_the_map_as_in_a_scenario(key, value, source):
    assert source_of(Study(scenario=on_a_grid(), set={key: value})) == source
    assert source_of(Study(scenario=on_a_grid(), vary={key: (value,)}).replace(seed=1)) == source


def test_tuples_meet_the_map_that_the_variant_has(tmp_path):
    write_scenario(on_a_grid(), tmp_path / "grid.toml")
    visits = {"agents.a.checkpoints": [{"place": (2, 2)}], "agents.a.destination": ("gate", 4)}
    design = Design.of(Study(scenario=tmp_path / "grid.toml", set=visits))
    assert design.set == {"agents.a.checkpoints": [{"place": "(2, 2)"}], "agents.a.destination": "('gate', 4)"}

    corner = {"agents.a.source": (3, 3)}
    larger = Study(scenario=on_a_grid(2), set=corner, vary={"map": [street_grid(4), street_grid(5)]})
    assert source_of(larger, 1) == "(3, 3)"
    with pytest.raises(InputError, match="not the same node on every map"):
        Design.of(larger.replace(vary={"map": [street_grid(2), street_grid(4)]}))
    with pytest.raises(InputError, match="appears 2 times"):
        Design.of(Study(scenario=on_a_grid(), vary={"agents.a.source": [(3, 3), "(3, 3)"]}))


@pytest.mark.parametrize(
    ("planner", "key", "values", "shared"),
    [
        ("auto", "noise.delay", [0, 0.1], True),
        ("robust", "noise.delay", [0, 0.1], False),
        ("auto", "radio.exponent", [2, 3], True),
        ("robust", "radio.exponent", [2, 3], False),
        ("auto", "tdma.mode", ["fixed", "aloha"], True),
        ("auto", "radio.range", [10, 20], False),
        ("auto", "radio.jam_threshold", [0.1, 0.2], False),
        ("auto", "jammers.0.power", [1, 2], False),
        ("auto", "jammers.1.power", [1, 2], True),
        ("auto", "planner.iterations", [1, 2], False),
    ],
)
def test_variants_share_a_plan_only_if_the_planner_cannot_tell_them_apart(planner, key, values, shared):
    fixed = {"planner.name": planner, "jammers.1.known": False}
    study = Study(scenario=unit_disk(agents=2, jammers=2), set=fixed, vary={key: values})
    assert survey_variants(Design.of(study), study.root).leaders == [0, 0 if shared else 1]


@pytest.mark.parametrize(
    ("channel", "known", "key", "values", "shared"),
    [
        ("disk", True, "radio.channel", ["disk", "sinr"], False),
        ("sinr", True, "radio.exponent", [2, 3], False),
        ("sinr", True, "radio.noise", [0.001, 0.01], False),
        ("sinr", True, "radio.capture_db", [3, 9], True),
        ("sinr", True, "noise.fading_db", [0, 4], True),
        ("disk", True, "radio.exponent", [2, 3], True),
        ("disk", True, "radio.noise", [0.001, 0.01], True),
        ("disk", False, "radio.channel", ["disk", "sinr"], True),
        ("sinr", False, "radio.exponent", [2, 3], True),
        ("sinr", False, "radio.noise", [0.001, 0.01], True),
    ],
)
def test_the_channel_counts_for_the_plan_only_under_known_jammers(channel, known, key, values, shared):
    fixed = {"radio.channel": channel, "jammers.0.known": known}
    fixed.pop(key, None)
    study = Study(scenario=unit_disk(agents=2, jammers=1), set=fixed, vary={key: values})
    design = Design.of(study)
    assert survey_variants(design, study.root).leaders == [0, 0 if shared else 1]
    if shared:
        digests = {design.scenario(variant, 0, study.root).world.digest for variant in (0, 1)}
        assert len(digests) == 1


def test_varied_map_files_are_copied_and_watched(tmp_path):
    path = write_study(tmp_path, STUDY + '"map.file" = ["streets.wkt", "wider.wkt"]')
    (tmp_path / "wider.wkt").write_text(STREETS + "LINESTRING (3000 0, 4000 0)")
    folder = prepared(path)
    (tmp_path / "wider.wkt").write_text(STREETS + "LINESTRING (3000 0, 5000 0)")
    assert [folder.design.scenario(n, 0, folder.path).world.space.box[2] for n in (0, 1)] == [3000, 4000]
    with pytest.raises(InputError, match="differs in files"):
        prepared(path)
