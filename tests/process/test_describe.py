"""What `netfed describe` tells of the sites' data, and what it keeps back."""

import json

import pytest
from netfed.v1 import registry_pb2, registry_pb2_grpc

from tests.driver.files import write_columns
from tests.driver.programs import netfed, wait_until
from tests.process.calls import channel_to

ROWS = 40


def cycle(*values):
    return [values[row % len(values)] for row in range(ROWS)]


def with_gaps(values, gaps):
    return [""] * gaps + values[gaps:]


AGES = [30.5 + row for row in range(ROWS)]


@pytest.fixture
def start(secure, tmp_path):
    secure.start_registry()

    def start_site(name, columns, **policy):
        (tmp_path / f"{name}.yaml").write_text(json.dumps({"min_rows": 5, **policy}))
        table = write_columns(tmp_path / f"{name}.csv", columns)
        return secure.start_site(name, table, "--policy", tmp_path / f"{name}.yaml", listen=None)

    return start_site


def columns_of(federation, site=0):
    [dataset] = federation.json("describe", "default")["sites"][site]["datasets"]
    return {column["name"]: column for column in dataset["columns"]}


def test_kinds_and_counts_are_shown_but_no_cell(start, secure):
    kinds = {
        "number": with_gaps(AGES, 7),
        "code": cycle(11, 12, 13),
        "binary": cycle(0, 1),
        "yes_no": cycle("No", "Yes"),
        "category": cycle("secret-a", "secret-b"),
        "text": [f"secret {'x' * row}" for row in range(ROWS)],
        "date": cycle("2031-05-17", "2031-05-18"),
        "id": list(range(7001, 7001 + ROWS)),
        "mixed": [*AGES[1:], "secret"],
        "empty": [""] * ROWS,
    }
    site = start("a", {f"{kind}_column": values for kind, values in kinds.items()})
    columns = columns_of(secure)
    assert [column["kind"] for column in columns.values()] == list(kinds)
    assert [column["missing"] for column in columns.values()] == [7, *[0] * 8, ROWS]
    shown = secure.cli("describe").stdout + secure.cli("describe", "--json").stdout
    assert "number, 7 missing" in shown
    assert not any(cell in shown for cell in ("secret", "2031", "7001", "37.5"))
    assert site.audit("data_described")[0]["submitter"] == "ada"


def test_small_counts_and_their_complements_are_withheld(start, secure):
    gaps = [0, 1, 4, 5, ROWS - 5, ROWS - 4, ROWS - 1]
    start("a", {f"x{count}": with_gaps(AGES, count) for count in gaps})
    start("b", {"x0": AGES[:4], "age": AGES[:4]})
    columns = columns_of(secure)
    assert [columns[f"x{n}"]["missing"] for n in gaps] == [0, None, None, 5, ROWS - 5, None, None]
    assert columns[f"x{ROWS - 1}"] | {"name": ""} == columns[f"x{ROWS - 4}"] | {"name": ""}
    [small] = secure.json("describe")["sites"][1]["datasets"]
    assert [small["rows"], small["columns"][0]["kind"], small["columns"][0]["missing"]] == [
        None
    ] * 3


def test_declaring_a_code_missing_gives_away_no_small_count(start, secure):
    columns = {"rare": [*with_gaps(AGES[1:], 9), 999], "common": [999] * 6 + AGES[6:]}
    start("a", columns, missing_values=[999, "*"])
    with channel_to(secure.address, secure.authority, secure.credentials("submitter", "ada")) as to:

        def missing(*codes):
            request = registry_pb2.DescribeDataRequest(missing_values=codes)
            [site] = registry_pb2_grpc.RegistryServiceStub(to).DescribeData(request).sites
            return [c.missing if c.HasField("missing") else None for c in site.datasets[0].columns]

        assert missing() == missing("50.5") == [9, 0]
        assert missing("999") == [None, 6]


def test_values_appear_only_where_they_are_published_and_common(start, secure):
    sexes = cycle("female", "male")
    columns = {"sex": sexes, "ward": ["secret", *sexes[1:]], "gap": with_gaps(sexes, 2)}
    start("a", {**columns, "other": sexes, "age": AGES}, publish_values=[*columns, "age"])
    values = {name: column["values"] for name, column in columns_of(secure).items()}
    assert values["sex"] == [{"text": "female", "rows": 20}, {"text": "male", "rows": 20}]
    uncounted = [{"text": "female", "rows": None}, {"text": "male", "rows": None}]
    assert values["ward"] == values["gap"] == uncounted
    assert values["other"] == values["age"] == []


def test_each_caller_sees_what_it_is_granted(start, secure):
    allow = [{"submitters": ["ada"], "columns": ["age"]}, {"submitters": ["bob"]}]
    start("a", {"age": AGES, "hiv": cycle(0, 1)}, allow=allow)
    start("b", {"age": AGES, "hiv": cycle(0, 1)}, describe="none")
    assert list(columns_of(secure)) == ["age"]
    assert "`describe: none`" in secure.cli("describe").stdout
    assert "hiv" not in secure.cli("describe", "--json").stdout
    assert "hiv" in netfed("describe", *secure.flags(name="bob")).stdout
    stranger = json.loads(netfed("describe", "--json", *secure.flags(name="eve")).stdout)
    assert [site["datasets"] for site in stranger["sites"]] == [[], []]
    assert "submitter" in netfed("describe", *secure.flags("viewer"), code=2).stderr
    assert 'they have "default"' in secure.cli("describe", "hart", code=2).stderr


@pytest.mark.parametrize(
    "text",
    [
        "secret,61,1\nsecret2,70,0\nsecret3,55,1\n",
        "secret,secret1,secret2\n",
        "secret,secret1\nbob,oslo\neve,bergen\n",
    ],
)
def test_header_in_doubt_is_never_shown(secure, tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    secure.start([tmp_path / "t.csv"])
    assert "secret" not in secure.cli("describe", "--json").stdout
    assert "Not described" in secure.cli("describe").stdout


def test_sites_that_disagree_are_named(start, secure):
    usual = {"age": AGES, "chol": AGES, "sex": cycle("f", "m"), "slope": AGES, "ill": cycle(0, 1)}
    odd = {"ages": AGES, "chol": cycle(0), "SEX": cycle("w", "h"), "slope": with_gaps(AGES, 30)}
    for name, columns in [("a", usual), ("b", usual), ("c", {**odd, "ill": cycle(0, 1)})]:
        start(name, columns, publish_values=["sex"])
    start("d", usual).kill()
    wait_until(lambda: not secure.json("sites")[3]["online"])
    found = secure.json("describe")
    assert "offline" in found["sites"][3]["message"]
    for text, words in zip(
        found["disagreements"],
        [
            '"age" is absent or not granted at site "c"; is it the same as "ages"?',
            '"chol" holds numbers at sites "a" and "b", but only 0 or 1 at site "c"',
            '"sex" has values at site "c" that no other site has',
            '"slope" is mostly empty at site "c"',
            '"ages" is absent or not granted at sites "a" and "b"',
        ],
        strict=True,
    ):
        assert words in text


def test_owner_sees_every_column_the_faulty_cell_and_what_a_submitter_would(start, secure):
    columns = {"age": AGES, "sex": cycle("F", "M"), "kappa": [*AGES[:18], "<0.05", *AGES[19:]]}
    grant = {"submitters": ["ada"], "datasets": ["default", "defualt"], "columns": ["AGE", "sexx"]}
    site = start("a", columns, allow=[grant])

    def describe(*arguments):
        return netfed("owner", "describe", "--state", site.state, *arguments)

    own = describe()
    assert '"F" (20), "M" (20)' in own.stdout
    assert "30.5" not in own.stdout
    for words in ["a.csv:20", '"<0.05"', 'did you mean "sex"?', 'did you mean "default"?']:
        assert words in own.stderr
    assert "AGE" not in own.stderr
    wait_until(lambda: '"sexx"' in site.log)
    assert json.loads(describe("--as=ada", "--json").stdout) == secure.json("describe")
    assert "does not grant" in describe("--as=eve").stdout


def test_sites_log_has_the_cell_that_a_description_only_hints_at(start, secure):
    site = start("a", {"age": AGES, "kappa": [*AGES[1:], "secret"], "other": AGES})
    assert columns_of(secure)["kappa"]["kind"] == "mixed"
    assert "a.csv:41" in site.log
    assert '"secret"' in site.log
