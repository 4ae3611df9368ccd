import json
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.errors import InputError
from benchmarks.suite.document import shipped_suites
from benchmarks.suite.plan import make_plan
from benchmarks.suite.reader import read_suite

seeded = settings(max_examples=60, deadline=None, derandomize=True, database=None)

DOCUMENT = {
    "budget": 2000,
    "seeds": [0, 1],
    "inits": [0, 2],
    "problem": [
        {"name": "mbb", "mesh": [10, 4], "noise": 0.1, "tune": ["lr", "beta"]},
        {
            "name": "compliance",
            "mesh": [10, 4],
            "design": "pixels",
            "bounds": {"rmin": [2, 4]},
            "supports": [{"x": [0, 0], "y": [0, 4], "fix": "xy"}],
            "loads": [{"x": [10, 10], "y": [2, 2], "force": [0, -1]}],
        },
    ],
    "method": [
        {"name": "both", "start": {"beta": [2, 4]}, "last_horizon": 10},
        {"name": "random", "problems": ["mbb"], "bounds": {"beta": [1, 5]}},
    ],
}


def toml(value, word=str, number=json.dumps, order=list, top=True):
    """`value` as TOML, with the spelling of words and numbers and the order of keys as given."""
    how = {"word": word, "number": number, "order": order, "top": False}
    if isinstance(value, dict):
        pairs = [f'"{word(key)}" = {toml(value[key], **how)}' for key in order(value)]
        return "\n".join(pairs) if top else "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        items = order(value) if value and isinstance(value[0], dict) else value
        return "[" + ", ".join(toml(item, **how) for item in items) + "]"
    if isinstance(value, str):
        return json.dumps(word(value), ensure_ascii=False)
    return number(value).replace("NaN", "nan").replace("Infinity", "inf")


@pytest.fixture(scope="module")
def plan_of(tmp_path_factory):
    file = tmp_path_factory.mktemp("suites") / "suite.toml"

    def plan(content):
        content = toml(content) if isinstance(content, dict) else content
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return make_plan(file)

    return plan


def names(plan):
    return sorted(run.task.run for run in plan.runs)


def one(problem=(), method=(), **top):
    problem = {"name": "mbb", "mesh": [10, 4]} | dict(problem)
    return {"budget": 100, "problem": [problem], "method": [{"name": "both"} | dict(method)]} | top


@seeded
@given(
    random=st.randoms(use_true_random=True),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_spelling_order_and_encoding_change_no_run(plan_of, random, encoding, newline):
    text = toml(
        DOCUMENT,
        word=lambda word: random.choice([word, word.upper(), word.title()]),
        number=lambda number: random.choice([str(number), str(float(number)), f"{number:e}"]),
        order=lambda items: random.sample(list(items), len(items)),
    )
    saved = text.replace("\n", newline).encode(encoding)
    assert names(plan_of(saved)) == names(plan_of(DOCUMENT))


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


anything = st.recursive(
    st.booleans() | st.integers(-3, 30) | st.sampled_from([10**30, 1e300]) | st.floats(-9, 9)
    | st.sampled_from([float("nan"), float("inf")]) | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("xy"), inner),
    max_leaves=4,
)  # fmt: skip


@settings(seeded, max_examples=300)
@given(place=st.sampled_from(list(places(DOCUMENT))), value=anything)
def test_any_value_anywhere_gives_a_plan_or_a_plain_refusal(plan_of, place, value):
    document = parent = json.loads(json.dumps(DOCUMENT))
    for key in place[:-1]:
        parent = parent[key]
    parent[place[-1]] = value
    try:
        plan = plan_of(document)
    except InputError as error:
        assert "suite.toml: " in str(error) and "\n" not in str(error)
        assert "Error" not in str(error)
    else:
        assert plan.runs and json.dumps(plan.suite, allow_nan=False)


@seeded
@given(content=st.binary(max_size=40), at=st.integers(0, 500))
def test_any_bytes_give_a_plan_or_a_refusal(plan_of, content, at):
    clean = toml(DOCUMENT).encode()
    try:
        assert plan_of(clean[:at] + content + clean[at:]).runs
    except InputError as error:
        assert "suite.toml: " in str(error)


@seeded
@given(label=st.text(st.characters(categories=["L", "N", "P", "S", "Zs"]), min_size=1, max_size=20))
def test_a_label_is_only_text(plan_of, label):
    label = unicodedata.normalize("NFC", f"é {label}.")
    plan = plan_of(one({"label": label}, {"label": label, "problems": [label]}))
    assert [(run.problem, run.method) for run in plan.runs] == [(label, label)]
    assert names(plan) == names(plan_of(one()))


@seeded
@given(
    seeds=st.lists(st.integers(0, 5), min_size=1),
    inits=st.lists(st.integers(0, 5), min_size=1),
    betas=st.lists(st.sampled_from([1, 2, 3, 3.0]), min_size=1),
    noise=st.sampled_from([0, 0.1]),
    method=st.sampled_from(["both", "random"]),
)
def test_copies_are_planned_once(plan_of, seeds, inits, betas, noise, method):
    chosen = {"name": method, "start": {"beta": betas}}
    plan = plan_of(one({"noise": noise}, chosen, seeds=seeds, inits=inits))
    expected = len(set(betas)) * (len(set(inits)) if noise else 1)
    expected *= len(set(seeds)) if method == "random" else 1
    assert len(plan.runs) == len(set(names(plan))) == expected


def test_every_setting_changes_the_name_of_a_run(plan_of):
    variants = [
        one(),
        one(budget=101),
        one({"volume": 0.31}),
        one({"mesh": [4, 10]}),
        one({"tune": ["lr"]}),
        one({"bounds": {"beta": [1, 9]}}),
        one({"start": {"beta": 2}}),
        one({"noise": 1}),
        one({"noise": 1}, inits=[1]),
        one(method={"start": {"beta": 2}}),
        one(method={"warm_start": False}),
        one(method={"name": "random"}),
        one(method={"name": "random"}, seeds=[1]),
    ]
    assert len({names(plan_of(variant))[0] for variant in variants}) == len(variants)


def test_defaults_spelt_out_change_no_name(plan_of):
    spelt_out = one({"volume": 0.3, "design": "pixels"}, {"exact": False, "start": {"beta": 3}})
    assert names(plan_of(spelt_out)) == names(plan_of(one()))


def test_the_content_of_a_file_names_a_run_and_its_path_does_not(project):
    first = names(make_plan(project.suite))
    moved = project.folder / "des données" / unicodedata.normalize("NFD", "centré.txt")
    moved.parent.mkdir()
    (project.folder / "centre.txt").rename(moved)
    text = project.suite.read_text().replace('"centre.txt"', r"'des données\centré.txt'")
    project.suite.write_text(text, encoding="utf-8")
    assert names(make_plan(project.suite)) == first
    moved.write_text("2.6")
    second = names(make_plan(project.suite))
    with (project.folder / "toy.py").open("a") as file:
        file.write("CHANGED = 1\n")
    assert len({*first, *second, *names(make_plan(project.suite))}) == 12


def test_a_user_problem_gets_its_bounds_without_asking(project):
    text = project.suite.read_text().replace("centre =", "bounds = { shift = [0, 1] }\ncentre =")
    project.suite.write_text(text + "start = { shift = 2 }")
    with pytest.raises(InputError, match=r"start 2 lies outside the bounds \[0, 1\]"):
        make_plan(project.suite)


def test_the_nearest_setting_holds(plan_of):
    beam = {"name": "mbb", "mesh": [10, 4]}
    plan = plan_of(
        {
            "budget": 100,
            "seeds": [1],
            "problem": [
                beam | {"label": "a"},
                beam | {"label": "b", "budget": 50, "seeds": [2]},
                {"name": "l-bracket", "label": "c", "mesh": [20, 20]},
            ],
            "method": [
                {"name": "random", "problems": ["a", "b"]},
                {"name": "random", "problems": ["c"], "seeds": [3]},
                {"name": "both", "problems": ["a", "c"], "start": {"mu": [2, 3]}},
            ],
        }
    )
    keys = ("problem", "method", "budget", "seed", "start")
    assert [tuple(run.row[key] for key in keys) for run in plan.runs] == [
        ("a", "random", 100, 1, {}),
        ("a", "both", 100, None, {}),
        ("b", "random", 50, 2, {}),
        ("c", "random", 100, 3, {}),
        ("c", "both", 100, None, {"mu": 2}),
        ("c", "both", 100, None, {"mu": 3}),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("suite", shipped_suites())
def test_a_shipped_suite_is_valid(suite):
    assert any(not run.skipped for run in make_plan(suite.upper()).runs)


def test_seeds_can_follow_the_inits(plan_of):
    beam = {"name": "mbb", "mesh": [10, 4]}
    plan = plan_of(
        {
            "budget": 100,
            "inits": [3, 5],
            "seeds": "Inits",
            "problem": [beam | {"label": "noisy", "noise": 0.1}, beam],
            "method": [{"name": "random"}, {"name": "both"}],
        }
    )
    assert [(run.problem, run.method, run.task.init, run.task.seed) for run in plan.runs] == [
        ("noisy", "random", 3, 3),
        ("noisy", "random", 5, 5),
        ("noisy", "both", 3, None),
        ("noisy", "both", 5, None),
        ("mbb", "random", None, 3),
        ("mbb", "random", None, 5),
        ("mbb", "both", None, None),
    ]


def test_dots_in_text_and_comments_are_no_nesting(plan_of):
    assert plan_of(toml(one({"label": "a." * 90})) + "\n# " + "b." * 90).runs


def test_a_key_may_suit_only_some_of_a_methods_problems(plan_of):
    beams = [{"name": "mbb", "mesh": [10, 4]}, {"name": "mbb", "label": "b", "tune": ["lr"]}]
    method = {"name": "random", "bounds": {"rmin": [3, 4]}}
    assert len(plan_of({"budget": 100, "problem": beams, "method": [method]}).runs) == 2


def test_a_list_of_starts_gives_each_once(plan_of):
    starts = [{"beta": 1, "rmin": 4}, {"penal": [2, 4]}, {"penal": 2}]
    problem, method = {"name": "mbb", "mesh": [10, 4]}, {"name": "both", "start": starts}
    plan = plan_of({"budget": 100, "problem": [problem], "method": [method]})
    assert [run.row["start"] for run in plan.runs] == [starts[0], {"penal": 2}, {"penal": 4}]


def test_a_name_under_problems_stands_for_all_with_that_name_unless_it_is_a_label(tmp_path):
    file = tmp_path / "suite.toml"
    file.write_text(
        """budget = [20, 40]
        problem = [
            { name = "drawn", draws = [1, 2] },
            { name = "mbb" },
            { name = "mbb", label = "short", mesh = [8, 4] },
        ]
        method = [{ name = "fixed" }, { name = "both", problems = ["Drawn", "mbb"] }]"""
    )
    suite = read_suite(file)
    with_both = [each.label for each in suite.problems if len(suite.methods_on(each)) == 2]
    assert with_both == [
        f"{label}, {budget}"
        for label in ("compliance 1", "compliance 2", "mbb")
        for budget in (20, 40)
    ]
