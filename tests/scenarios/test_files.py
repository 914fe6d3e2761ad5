import gzip
import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings

import manetlab
from manetlab import InputError, read_scenario, write_scenario
from manetlab.scenarios.core import limits
from manetlab.scenarios.io.saving import write_text, writing_into
from tests.mutations import mutations, survives

SAMPLES = Path(__file__).parents[1] / "samples"
TEXT = (SAMPLES / "scenario-1.toml").read_text(encoding="utf-8")


@pytest.fixture
def file(tmp_path):
    folder = tmp_path / "mes scénarios"
    folder.mkdir()
    shutil.copy(SAMPLES / "streets-1.wkt", folder)
    return folder / "rescue.toml"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_and_line_ending_gives_the_same_scenario(file, encoding):
    file.write_text(TEXT, encoding="utf-8")
    plain = read_scenario(file)
    file.write_text(TEXT, encoding=encoding, newline="\r\n")
    assert read_scenario(file) == plain
    assert plain.agents[0].id == "médecin"


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_a_saved_scenario_opens_whole_from_another_folder(tmp_path, suffix):
    for scenario in (read_scenario(SAMPLES / "scenario-1.toml"), manetlab.town(blocks=2), manetlab.open_area()):
        write_scenario(scenario, tmp_path / "deep" / f"copy{suffix}")
        copy = read_scenario(tmp_path / "deep" / f"copy{suffix}")
        assert copy.model_dump(exclude={"map": {"file"}}) == scenario.model_dump(exclude={"map": {"file"}})
        assert copy.world.space.box == scenario.world.space.box


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("horizon", "horizn", "unknown key 'horizn'; did you mean 'horizon'"),
        ("budget = 700", "budjet = 700", r"agents\['médecin'\]: unknown key 'budjet'; did you mean 'budget'"),
        ("range = 90", "range = -90", "radio: range must be greater than 0, not -90"),
        ("range = 90", "range = nan", "radio: range must be a finite number"),
        ("range = 90", "range = true", "radio: range: must be a number"),
        ("[0, 20]", "[0, nan]", "source: must be a node id or two finite numbers"),
        ("[0, 20]", "[0, 2000]", "médecin: source: .* far off the map"),
        ("[0, 20]", '"depot"', "unknown node 'depot'"),
        ('"scout"', '"base"', "2 agents have the id 'base'"),
        ("version = 1", "version = 2", "upgrade manetlab"),
        ("version = 1", "", "'version' is missing"),
        ("horizon = 12", "horizon = 999999999999", "steps is over the limit"),
        ("horizon = 12", "horizon = " + "[" * 99, "levels of nesting"),
        ("horizon = 12", "horizon 12", "not valid TOML.*line 2"),
        ("jam_threshold = 0.0004", "", "jammers need radio.jam_threshold"),
        ("jam_threshold = 0.0004", 'channel = "sinr"', r"the power / distance \*\* radio.exponent at which"),
        ("streets-1.wkt", "gone.wkt", "gone.wkt: no such file"),
        ("stride = 80", "area = [0, 0, 1, 1]", "exactly one of file, nodes and area"),
        ("stop = 9", "stop = 0", "comes before start"),
    ],
)
def test_bad_input_names_the_file_the_key_and_the_remedy(file, old, new, message):
    file.write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"rescue.toml: .*{message}"):
        read_scenario(file)


@pytest.mark.parametrize(
    "data", [TEXT.encode("gbk"), TEXT.encode() + b"# \xe9", ("# Москва\n" + TEXT).encode("cp1251", "ignore")]
)
def test_an_encoding_that_would_be_misread_is_refused(file, data):
    file.write_bytes(data)
    with pytest.raises(InputError, match=r"line \d+: .* unknown or mixed encoding"):
        read_scenario(file)


def test_ids_that_differ_only_in_the_encoding_of_an_accent_are_explained():
    with pytest.raises(InputError, match="accents are encoded another way"):
        manetlab.Map(nodes={"Gu\u00e9": [0, 0], "mill": [5, 0]}, edges=[["Gue\u0301", "mill"]])


def test_a_repeated_json_key_is_refused(file):
    file.write_text('{"version": 1, "horizon": 3, "horizon": 4}')
    with pytest.raises(InputError, match="'horizon' appears twice"):
        read_scenario(file)


def test_the_size_limit_counts_after_gunzip(file, monkeypatch):
    file.write_bytes(gzip.compress(TEXT.encode() + b" " * 50_000))
    assert read_scenario(file).horizon == 12
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="bytes is over the limit"):
        read_scenario(file)


@settings(max_examples=300)
@given(data=mutations(TEXT.encode()))
def test_a_damaged_scenario_is_read_or_refused(tmp_path, data):
    shutil.copy(SAMPLES / "streets-1.wkt", tmp_path)
    survives(lambda path: manetlab.check(read_scenario(path)), tmp_path / "rescue.toml", data)


def test_a_failed_write_leaves_the_earlier_files_alone(tmp_path):
    (tmp_path / "result").write_text("earlier")
    with pytest.raises(InputError, match="No space"), writing_into(tmp_path) as draft:
        (draft / "result").write_text("later")
        raise OSError(28, "No space left on device")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("result", "earlier")]


def test_jammers_keep_their_duty_cycle_and_patrol():
    jammer = {"position": [0, 0], "patrol": [[30, 0]], "speed": 20, "start": 1, "stop": 6, "duty": [2, 1], "power": 3}
    scenario = manetlab.open_area(horizon=7).replace(jammers=[jammer], radio={"range": 5, "jam_threshold": 1})
    assert scenario.world.jamming.powers[:, 0].tolist() == [0, 3, 3, 0, 3, 3, 0]
    assert scenario.world.jamming.positions[:, 0, 0].tolist() == [0, 20, 20, 0, 20, 20, 0]


@pytest.mark.parametrize("generator", [manetlab.unit_disk, manetlab.open_area, manetlab.town])
def test_generated_missions_are_feasible_and_seeded(generator):
    for seed in range(12):
        assert manetlab.check(generator(agents=6, horizon=2 + seed, jammers=seed % 3, seed=seed))["agents"] == 6
    assert generator(seed=1) == generator(seed=1)
    assert generator(seed=1) != generator(seed=2)
    with pytest.raises(InputError, match="agents must be"):
        generator(agents=0)


def test_a_name_that_is_too_long_or_a_loop_of_links_is_refused(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    for name in ("x" * 300, "new/" + "x" * 300, "loop"):
        with pytest.raises(InputError, match="choose another name"):
            write_text(tmp_path / name, "")
