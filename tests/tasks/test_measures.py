import struct
from pathlib import Path

import numpy as np
import pytest
from support import pot_objective, report

from texinterp import ReadError
from texinterp.barycenter import Measure
from texinterp.images import read, write
from texinterp.runtime.shipped import vivid_textures
from texinterp.tasks import powers
from texinterp.tasks.clouds.files import read_measure

POINTS, MASSES = [[0.5, 1.25], [-2, 3], [4, 0.125], [1, 1]], [0.125, 0.25, 0.5, 0.125]
ROWS = "0.5,1.25,0.125\n-2,3,0.25\n4,0.125,0.5\n1,1,0.125\n"
PLAIN = "x,y,mass\n" + ROWS
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")

pytestmark = pytest.mark.usefixtures("here")


def measure_of(content, **options):
    Path("x.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_measure(Path("x.csv"), **options)[0]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        EUROPEAN,
        "sep=;\n" + EUROPEAN.replace("\n", ";\r\n"),
        EUROPEAN.replace(";", "\t"),
        '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
        PLAIN.replace(",", "  "),
        PLAIN.replace(",", ", ").replace("\n", "\r"),
        "Café 1, 2022\n\n".encode("cp1252") + PLAIN.replace("\n", "\n,,\n\n").encode(),
        PLAIN.upper().replace("-", "−"),
        "# x y mass\n" + ROWS.replace(",", " "),
        ROWS,
        "x,y,mass\nm,m,kg\n" + ROWS,
        "My points,,\n" + ROWS,
        ",Mass (kg),Y,X\n0,1,1.25,0.5\n1,2,3,-2\n2,4,0.125,4\n3,1,1,1\n",
    ],
)
def test_a_csv_as_people_save_it(content):
    measure = measure_of(content)
    assert (measure.points.tolist(), measure.masses.tolist()) == (POINTS, MASSES)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("x,y,mass,note\n0,0,0.25,first\n1,2,0.75,second\n", "column 4 (note) holds text"),
        ("x,y,,mass\n0,0,,0.25\n1,2,,0.75\n", "column 3 is empty"),
        (",x,y,mass\n,0,0,0.25\n,1,2,0.75\n", "column 1 is empty"),
        ("x,y,z,mass\n0,0,,0.25\n1,2,NA,0.75\n", "column 3 (z) is empty"),
        ("x,y,mass,note\n0,0,0.25,\n1,2,0.75,\n", "column 4 (note) is empty"),
        ("Sites, 2022\nName;X;Y;Mass\nÅs, north;0;0;0,25\n# gone\n;1;2;0,75\n", "column 1 (Name) holds text"),
        ('x,y,note,mass\n0,0,"one,\n""two""",0.25\n1,2,,0.75\n', "column 3 (note) holds text"),
        ("colour,x,y,mass\n#ff0000,0,0,0.25\n#00ff00,1,2,0.75\n", "column 1 (colour) holds text"),
        ("# x y mass kind\n0 0 0,25 x\n1 2 0,75 y\n", "column 4 (kind) holds text"),
        ("x,y,mass,on\n0,0,0.25,01.02.2024\n1,2,0.75,2024-02-03\n", "column 4 (on) holds text"),
        ("x, y, mass, note\n0, 0, 0.25, rooms 1 2 3 4\n1, 2, 0.75, rooms 5 6 7 8\n", "column 4 (note) holds text"),
    ],
)
def test_columns_without_numbers_are_left_out_and_named(content, said):
    Path("x.csv").write_text(content, encoding="utf-8")
    measure, _, notes, _ = read_measure(Path("x.csv"))
    assert (measure.points.tolist(), measure.masses.tolist()) == ([[0, 0], [1, 2]], [0.25, 0.75])
    assert notes == [f"x.csv: {said}, and is left out."]


def test_the_run_says_which_columns_it_left_out(run):
    Path("x.csv").write_text("a,0,0\nb,1,2\n")
    assert "x.csv: column 1 holds text" in run("x.csv", "task=measures", "out=o").err
    assert "x.csv: column 1 holds text, and is left out." in report("o")["notes"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b,note\n1,2,one\n3,oops,two\n5,6,three\n", "line 3"),
        ("a,b,note\n1,oops,one\n3,4,two\n", "line 2"),
        ('x,y,note\n1,2,"one\nmore"\n3,,two\n', "line 4"),
        ("a,b\n1,2\n3,NA\n5,NA\n", "line 3"),
        ("x,y,mass\n1,2,light\n3,4,heavy\n", "line 2"),
        ("1,2,3\n4,5,6\n", "mass or a coordinate"),
        ("x,y\n0,5,1,5\n2,5,3,5\n", "decimal mark"),
        ("0,05\n1,25\n", "decimal mark"),
        ("x;y\n1.234,5;2\n1,5;3\n", "line 2"),
        ("x;y\n1,234;2\n1.5;3\n", "thousands"),
        ("x,y\n1,2\n3\n", "line 3"),
        ("x,y\n1,\n3,4\n", "line"),
        ("x,y\n,2\n3,4\n", "line 2"),
        ("1,oops\n3,4\n", "line 1"),
        ("x,y\n1,oops\nand,more\n3,4\n", "line 2"),
        ("x,mass,weight\n1,2,3\n", "one column of mass"),
        ("x,y,mass\n1,2,-1\n3,4,2\n", "negative"),
        ("x,y\n1,nan\n", "NaN"),
        ("", "no row"),
        ('x,y\n"1,250",300\n900,420\n', "line 2 has 1,250, which may be 1250 or 1.250"),
        ("x\ty\n1,250\t2,500\n", "1250 or"),
        ("x;y\n900;1\n1.250;2\n", "line 3 has 1.250"),
        ('x,y\n1,2\n"1,250,000",3\n', "line 3.*thousands"),
        ("name,x,y,mass\nnorth well,,2,1\nsouth,3,4,2\neast,5,1,1\n", "line 2 has no value for x"),
        ("x,y,mass\n1,2,\n3,4,2\n5,1,1\n", "line 2 has no value for mass"),
        ("x,y\n1,2\n#DIV/0!,3\n", "line 3 has no value for x"),
        ("lon,lat\nNA,2\n3,4\n", "line 2 has no value for lon"),
        ("x,y,mass\n1,2,1\n3,4,2\n5,1,1\n9,7,4\n", "line 5 is the sum"),
        ("name,x,y,mass\na,1,2,1\nb,3,4,2\nYhteensä,4,6,3\n", "line 4 is the sum"),
    ],
)
def test_what_is_unclear_is_named(content, words):
    with pytest.raises(ReadError, match=rf"x\.csv.*{words}"):
        measure_of(content)


@pytest.mark.parametrize(
    "last", ["Total,9,7,4", "Grand Total:,,,4", "SUM,9,7,4\nAverage,3,2.3,1.3", "Summe,9,7,4\n,,,"]
)
def test_rows_of_totals_are_left_out_and_named(last):
    Path("x.csv").write_text(f"name,x,y,mass\nMax,1,2,1\naverage,3,4,2\nSumatra,5,1,1\n{last}\n")
    measure, _, notes, _ = read_measure(Path("x.csv"))
    assert (measure.points.tolist(), measure.masses.tolist()) == ([[1, 2], [3, 4], [5, 1]], [0.25, 0.5, 0.25])
    assert any("line 5" in each for each in notes)


@pytest.mark.parametrize(
    ("content", "points"),
    [
        ("x,y\n0,0\n1,0\n0,1\n1,1\n", [[0, 0], [1, 0], [0, 1], [1, 1]]),
        ("x,y\n1.250,300\n900,2\n", [[1.25, 300], [900, 2]]),
        ("x;y\n1,250;3,125\n2,500;4,000\n", [[1.25, 3.125], [2.5, 4]]),
        ('x,y\n"1,250","0,5"\n', [[1.25, 0.5]]),
    ],
)
def test_what_only_looks_like_a_total_or_like_thousands_is_read(content, points):
    assert measure_of(content).points.tolist() == points


PLY_KINDS = ["ascii", "binary_little_endian", "binary_big_endian"]


def write_ply(kind, columns, ending="\n", count=None, faces=(), before=(), after=(), tail=b""):
    """`before` and `after` are further lines of the header. A camera after the faces has one value."""
    names = [f"property {'double' if name == 'z' else 'float'} {name}" for name in columns]
    layout = "".join("d" if name == "z" else "f" for name in columns)
    rows = [(layout, row) for row in np.column_stack(list(columns.values()))]
    lines = ["ply", f"format {kind} 1.0", *before, f"element vertex {count or len(rows)}", *names]
    lines += [f"element face {len(faces)}", "property list ushort int vertex_indices", "property uint8 flags"]
    rows += [(f"H{len(face)}iB", (len(face), *face, 10)) for face in faces] + [("f", [1.5])] * bool(after)
    if kind == "ascii":
        body = "".join(" ".join(map(str, row)) + ending for _, row in rows).encode()
    else:
        body = b"".join(struct.pack(("<" if "little" in kind else ">") + layout, *row) for layout, row in rows)
    Path("x.ply").write_bytes(ending.join([*lines, *after, "end_header", ""]).encode("latin-1") + body + tail)
    return Path("x.ply")


@pytest.mark.parametrize("kind", PLY_KINDS)
@pytest.mark.parametrize(
    "form",
    [
        {"ending": "\r\n", "faces": [(0, 1, 2)]},
        {"faces": [(0, 1, 2), (0, 1, 2, 3), (), (1, 2, 3)]},
        {"after": ["element camera 1", "property float focal"]},
        {"before": ["comment fa\xe7ade \x85 end_header", "obj_info 1", "element edge 0", "property int a"]},
        {"tail": b"\n"},
    ],
)
def test_a_ply_file_is_its_vertices(kind, form):
    x, y, z = np.array([[0.5, 1, 1, -2], [1, 2, 2, 3], [4, 0.125, 0.125, 8]])  # One point is there twice.
    measure, _, (note,), _ = read_measure(write_ply(kind, {"nx": x, "z": z, "x": x, "y": y, "weight": MASSES}, **form))
    assert (measure.points.tolist(), measure.masses.tolist()) == (np.column_stack([x, y, z]).tolist(), MASSES)
    assert "left out nx" in note
    for count in 3, 5, 10**30:
        with pytest.raises(ReadError, match=rf"x\.ply: its rows do not match the counts .*vertex {count}"):
            read_measure(write_ply(kind, {"x": x, "y": y, "z": z}, count=count, **form))
    with pytest.raises(ReadError, match=r"x\.ply: this PLY file has no vertices with x, y and z"):
        read_measure(write_ply(kind, {"u": x, "v": y}, **form))


@pytest.mark.parametrize("kind", PLY_KINDS)
def test_a_ply_file_that_is_cut_anywhere_is_refused(kind):
    path = write_ply(kind, dict.fromkeys("xyz", (1, 2)), faces=[(0, 1, 1)])
    whole = path.read_bytes()
    for length in range(
        whole.rindex(b"\n3 ") + 1 if kind == "ascii" else len(whole)
    ):  # Of text, only lines are counted.
        path.write_bytes(whole[:length])
        with pytest.raises(ReadError, match=r"x\.ply: .*cut short"):
            read_measure(path)


def test_a_text_ply_file_keeps_the_digits_of_survey_coordinates():
    north = [5400000.1, 5400000.2]
    assert read_measure(write_ply("ascii", dict.fromkeys("xyz", north)))[0].points[:, 1].tolist() == north


def test_the_exact_barycenter_from_the_command_line(run, refused):
    random = np.random.default_rng(0)
    for name, count in {"a": 500, "b": 420, "c": 3, "d": 4}.items():
        np.save(f"{name}.npy", random.random((count, 2)))
    for index, words in enumerate(["a.npy b.npy weights=1,3", "c.npy d.npy b.npy", "c.npy d.npy c.npy grid.steps=3"]):
        run(*words.split(), "task=measures", "barycenter=exact", f"out={index}")
        for found in report(str(index))["outputs"]:
            assert found["bound"] == pytest.approx(1, abs=1e-8) and found["objective"] == pytest.approx(found["lower"])
    assert "limit is 200,000" in refused("a.npy", "b.npy", "c.npy", "task=measures", "barycenter=exact")
    for key in "barycenter.solver=sinkhorn", "barycenter.steps=1", "barycenter.plan_p=1", "bounds=tight":
        assert "no effect with barycenter=exact" in refused("c.npy", "d.npy", "task=measures", "barycenter=exact", key)


def test_the_last_column_can_be_declared():
    assert measure_of("1,2,3\n4,5,9\n", last_column="mass").masses.tolist() == [0.25, 0.75]
    assert measure_of("1,2,3\n4,5,9\n", last_column="coordinate").points.shape == (2, 3)


def test_an_image_is_mass():
    write("x.png", [[0, 1, 0, 0], [0.2, 0, 0, 0]])
    measure = read_measure(Path("x.png"))[0]
    assert (measure.points.tolist(), measure.masses.tolist()) == ([[0.25, 0], [0, 0.25]], pytest.approx([5 / 6, 1 / 6]))
    assert len(read_measure(Path("x.png"), invert=True)[0]) == 7


@pytest.fixture
def clouds():
    random = np.random.default_rng(0)
    Path("a.csv").write_text(PLAIN)
    np.save("b.npy", random.random((7, 2)))
    np.savez("c.npz", points=random.random((5, 2)), masses=random.random(5))
    return ["a.csv", "b.npy", "c.npz"]


@pytest.mark.parametrize(
    "words",
    [
        "barycenter.steps=2",
        "barycenter=reference barycenter.solver=sinkhorn",
        "barycenter=joint",
        "barycenter.p=1 barycenter.plan_p=2",
        "barycenter.p=1.5 barycenter.accuracy=1e-9 barycenter.steps=1",
    ],
)
def test_it_writes_the_barycenter_its_objective_and_a_plot(run, clouds, words):
    run(*clouds, "task=measures", "weights=[1,2,3]", "out=o", *words.split())
    found, saved = report("o")["outputs"][0], read_measure(Path("o/barycenter.csv"))[0]
    with np.load("o/barycenter.npz") as arrays:
        np.testing.assert_array_equal(Measure(**arrays).points, saved.points)
    value = pot_objective(
        saved,
        [read_measure(Path(each))[0] for each in clouds],
        [1, 2, 3],
        1.5 if "p=1.5" in words else 1 if "p=1" in words else 2,
    )
    assert found["objective"] == pytest.approx(value)
    assert found["lower"] <= value <= found["upper"] * (1 + 1e-9)
    assert (np.ptp(read("o/barycenter.png"), axis=2) > 0.3).mean() > 0.001  # Coloured dots.


@pytest.mark.parametrize("dimension", [1, 5])
def test_a_grid_in_any_dimension(run, dimension):
    np.save("p.npy", np.zeros((1, dimension)))
    np.save("q.npy", np.ones((3, dimension)))
    run("p.npy", "q.npy", "task=measures", "grid.steps=3", "out=o")
    np.testing.assert_allclose(read_measure(Path("o/barycenters/r0_c1.npz"))[0].points, 0.5)


def test_bad_measures_are_refused(refused, clouds):
    np.save("line.npy", np.zeros(4))
    np.save("objects.npy", np.array([{}]))
    assert "line.npy: has points of dimension 1" in refused("a.csv", "line.npy", "task=measures")
    assert "objects.npy" in refused("objects.npy", "task=measures")
    assert "solver=sinkhorn" in refused(*clouds, "task=measures", "barycenter.epsilon=1")
    assert "size: has no effect" in refused(*clouds, "task=measures", "size=9")


def test_the_table_sets_pot_beside_ours(run):
    for name, shift in ("p.npy", 0), ("q.npy", 6):
        np.save(name, (np.indices((4, 4)).reshape(2, -1).T + shift) / 10)
    run("p.npy", "q.npy", "experiment=ellipses", "barycenter.epsilon=0.01", "out=o")
    values = {each["method"]: each["objective"] for each in report("o")["outputs"]}
    assert [values["Pairwise"], values["Reference"]] == pytest.approx([0.18, 0.18])
    assert list(values.values()) == pytest.approx([0.18] * 8, rel=0.05)
    assert "POT debiased" in Path("o/table.md").read_text()


@pytest.mark.parametrize(("experiment", "count"), [("medians", 4), ("steps", 2), ("shapes grid.steps=3", 9)])
def test_the_other_experiments_run_on_generated_data(run, experiment, count):
    assert read(run(*f"experiment={experiment}".split(), "out=o").out.strip()).std() > 0.03
    assert [each["bound"] >= 1 for each in report("o")["outputs"]] == [True] * count


def test_the_powers_experiment_goes_from_the_heaviest_input_towards_the_others(run, monkeypatch):
    monkeypatch.setattr(powers, "POWERS", (1, 8))
    monkeypatch.setattr(powers, "shapes", lambda seed: [Measure([[place, 0]]) for place in (0, 0, 0, 1)])
    assert read(run("experiment=powers", "out=o").out.strip()).std() > 0.03
    places = [read_measure(Path("o", each["file"]))[0].points[:, 0] for each in report("o")["outputs"]]
    assert np.mean(places, axis=1) == pytest.approx([1, 1 / (1 + 0.6 ** (1 / 7))], abs=1e-3)
    heaviest = read(vivid_textures()[3]).mean(axis=(0, 1))
    near, far = (np.abs(read(f"o/barycenters/p_{p}.png").mean(axis=(0, 1)) - heaviest).max() for p in (1, 8))
    assert near < 0.01 and far > 0.1
