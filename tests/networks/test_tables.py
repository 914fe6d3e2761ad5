import pytest
from hypothesis import given

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.io.tables import PLACE_COLUMNS, parse_table
from manetlab.scenarios.io.text import read_text
from tests.mutations import mutations, survives

SAVED = {
    "plain": "id,x,y\nbase camp,1.5,-2\nb,1200.25,4\n",
    "semicolons": "id;x;y\nbase camp;1,5;-2\nb;1200,25;4\n",
    "groups": "id;x;y\nbase camp;1,5;\u22122\nb;1.200,25;4\n",
    "quoted commas": 'id,x,y\nbase camp,"1,5",-2\nb,"1200,25",4\n',
    "tabs": "id\tx\ty\nbase camp\t1.5\t-2\nb\t1200.25\t4\n",
    "spaces": 'id  x y\n"base camp"  1,5 -2\n  b 1200,25\t4\n',
    "reordered": " Y (m) , NAME , X_m \n-2,base camp,1.5\n4,b,1.20025e3\n",
    "title and blanks": "Survey; 2024,,\n,,\nid,x,y,\n\nbase camp,1.5,-2,\n,,\nb,1200.25,4,\n",
    "separator hint": "sep=;\nid;x;y\nbase camp;1.5;-2\nb;1200.25;4\n",
    "header in a comment": "# y,x,id\n-2,1.5,base camp\n# moved\n4,1200.25,b\n",
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_every_way_of_saving_gives_the_same_table(text):
    table = parse_table(text, PLACE_COLUMNS)
    assert table.texts("id") == ["base camp", "b"]
    assert (table.numbers("x").tolist(), table.numbers("y").tolist()) == ([1.5, 1200.25], [-2, 4])


@pytest.mark.parametrize("text", ["0 1.5\n2 0\n", "Costs\n\n0;1,5\n2;0\n", "a,b\n0,1.5\n2,0", "0 1,5\n2,0 0,0"])
def test_a_matrix_needs_no_header(text):
    assert parse_table(text).matrix().tolist() == [[0, 1.5], [2, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\n\na,1,2\nb,one,2\n", "line 4, column x: 'one' is not a number"),
        ("id,x,y\na,,2\n", "line 2, column x is empty"),
        ("id,x,y\na,nan,2\n", "not a number"),
        ("id,x,y\na,1e999,2\n", "over the limit"),
        ("id,x,y\na,1,5,2,5\n", "line 2 has 5 cells, but the header has 3"),
        ("id\tx\ty\na\t1,234\t2\n", "decimals or thousands"),
        ("id;x;y\na;1.5;2,5\n", "mixes decimal commas"),
        ("id,x,X\na,1,2\n", "two columns are named 'x'"),
        ('id,x,y\n"a,1,2\nb,3,4\n', "line 2: cannot be split"),
        ("id,x,y\na,1,2\nTotal,1,2\n", "line 3 looks like a row of totals"),
        ("x,y\n#DIV/0!,2\n3,4\n", "line 2, column x: '#DIV/0!' is not a number"),
        ("id,x,y\n", "no rows of data"),
        ("id,lat\na,2\n", "no column is named 'x'"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_table(text, PLACE_COLUMNS).numbers("x")


@given(data=mutations(SAVED["title and blanks"].encode()) | mutations(SAVED["spaces"].encode()))
def test_a_damaged_table_is_read_or_refused(tmp_path, data):
    survives(lambda path: parse_table(read_text(path), PLACE_COLUMNS).matrix(1), tmp_path / "table.csv", data)
