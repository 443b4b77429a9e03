import pytest

import flexbook
from flexbook import InputError
from flexbook.io.readers.yaml_file import read_yaml

TEXT = """# prix en €
study: economic-bidding
steps: 2
market: {retail_price: 6e1, min_price: [20, 30], max_price: 40}
loads:
  - name: café
    mw: [1, 2]
"""


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (file := tmp_path / "case.yaml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    case = flexbook.load_case(file)
    assert (case.loads[0].name, case.loads[0].mw, case.market.retail_price) == ("café", (1, 2), 60)


def test_scalars_read_as_written(tmp_path):
    (file := tmp_path / "a.yaml").write_text("a: [no, 010, 1e-3, 12:30, 2024-01-02, true, -4]")
    assert read_yaml(file)[0] == {"a": ["no", "010", 0.001, "12:30", "2024-01-02", True, -4]}


def test_anchors_and_merges(tmp_path):
    (file := tmp_path / "a.yaml").write_text("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}")
    assert read_yaml(file)[0]["b"] == {"p": 1, "q": 3}


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT + "steps: 3\n", "line 8: 'steps' was already given on line 3"),
        (TEXT.replace("[1, 2]", "[1, 2, 3]"), "line 7: loads[café].mw: has 3 values"),
        (TEXT.replace("[1, 2]", "[1, .nan]"), "line 7: loads[café].mw: step 2 must be a finite number"),
        (TEXT.replace("    mw: [1, 2]\n", ""), "line 6: loads[café].mw: is required"),
        (TEXT.replace("[1, 2]", "[1, 2"), "not valid YAML"),
        (TEXT.replace("    mw", "\tmw"), "line 7: not valid YAML: it has a tab"),
        (TEXT.replace("economic-", "economic_"), "line 2: study: unknown study"),
        ("", "empty"),
        ("- 1\n- 2", "must be a set of keys"),
        ("a: &a [*a]", "nested too deeply"),
        ("a: !!int x", "not valid YAML"),
        ("a\0b" * 2 + "c" * 50, "not text"),
        (BOMB, "more than 5,000,000 values"),
    ],
    ids=lambda value: value[:20].encode("ascii", "ignore").decode().replace("\0", ""),
)
def test_error_names_file_and_line(tmp_path, text, message):
    (file := tmp_path / "case.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as error:
        flexbook.load_case(file)
    assert str(error.value).startswith(str(file))
    assert message in str(error.value)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        flexbook.load_case(tmp_path / "none.yaml")
    with pytest.raises(InputError, match="cannot be read"):
        flexbook.load_case(tmp_path)


@pytest.mark.parametrize(
    ("ending", "message"),
    [("b: [1, 2\n", "not valid YAML"), ("b: " + "[" * 50_000, "nest")],
    ids=["open", "deep"],
)
def test_a_long_file_reads_and_fails_like_a_short_one(tmp_path, ending, message):
    start = "a: [no, 1e-3" + ", 010" * 20_000 + "]\n"
    (tmp_path / "a.yaml").write_text(start)
    assert read_yaml(tmp_path / "a.yaml")[0]["a"][:3] == ["no", 0.001, "010"]
    (tmp_path / "a.yaml").write_text(start + ending)
    with pytest.raises(InputError, match=message):
        read_yaml(tmp_path / "a.yaml")
