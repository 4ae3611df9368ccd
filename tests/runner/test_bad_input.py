import pytest

from benchmarks.cli import main

GOOD = """
budget = 2000
seeds = [0, 1]

[[problem]]
name = "compliance"
label = "bracket"
mesh = [12, 4]
volume = 0.4
design = "pixels"
tune = ["lr", "beta"]
bounds = { beta = [1, 10] }
supports = [{ x = [0, 0], y = [0, 4], fix = "xy" }]
loads = [{ x = [12, 12], y = [2, 2], force = [0.0, -1.0] }]
void = [{ x = [5, 7], y = [1, 3] }]

[[method]]
name = "both"
start = { beta = 3.5 }

[[method]]
name = "random"
"""
PROBLEM, BOTH = "problem 1 (bracket): ", "method 1 (both)"
MANY = str(list(range(400)))
STARTS = str([2 + number / 1000 for number in range(400)])

CASES = [
    ("budget", "budgte", "budgte: unknown key. Did you mean 'budget'?"),
    ("[[problem]]", "[[problems]]", "problems: unknown key. Did you mean 'problem'?"),
    ("volume", "volme", PROBLEM + "volme: unknown key. Did you mean 'volume'?"),
    ("label", "lable", "lable: unknown key. Did you mean 'label'?"),
    ("force", "froce", "loads[0].froce: unknown key. Did you mean 'force'?"),
    ('name = "both"', 'nmae = "both"', "method 1: nmae: unknown key. Did you mean 'name'?"),
    ('name = "both"', "", "method 1: name: is missing"),
    ('"compliance"', '"complience"', "name: no problem 'complience'. Did you mean 'compliance'?"),
    ('"random"', '"optuna_gp"', "name: no method 'optuna_gp'. Did you mean 'optuna-gp'?"),
    ('"pixels"', '"pixel"', "design: unknown choice 'pixel'. Did you mean 'pixels'?"),
    ('"beta"]', '"betta"]', PROBLEM + "tune: no hyperparameter 'betta'"),
    ("beta = 3.5", "betta = 3.5", "start.betta: none of its problems has such a name. Did you"),
    ('"random"', '"random"\nbounds = { bta = [1, 2] }', "bounds.bta: none of its problems"),
    ('"random"', '"random"\nproblems = ["braket"]', "'braket'. Did you mean 'bracket'?"),
    ("0.4", "1.0", PROBLEM + "volume: should be less than 1, not 1.0"),
    ("0.4", "0", "volume: should be greater than 0"),
    ("0.4", "0.4\nsolid = [{ x = [0, 12], y = [2, 4] }]", PROBLEM + "volume: "),
    ("0.4", "0.4\nVolume = 0.5", "volume: is given twice"),
    ("0.4", "nan", "volume: should be a finite number, not nan"),
    ("-1.0", "nan", "loads[0].force[1]: should be a finite number"),
    ("3.5", "[2, inf]", BOTH + ": start.beta[1]: should be a finite number"),
    ("3.5", "[]", "start.beta: "),
    ("3.5", '"sharp"', "start.beta: should be a number, not 'sharp'"),
    ("x = [5, 7]", "x = [5, 13]", "void[0].x: [5, 13] is off the mesh"),
    ("loads = [{", "loads = []\n#", "loads: there is no load"),
    ("loads = [{", "#", "loads: there is no load"),
    ("x = [12, 12]", "x = [6, 6]", "loads[0]: the load acts on void"),
    ("x = [12, 12]", "x = [0, 0]", "loads[0]: the load acts only on nodes fixed"),
    ('"xy"', '"x"', "supports: they allow rigid motion"),
    ("[1, 10]", "[10, 1]", "bounds.beta: bounds [10, 1] are reversed"),
    ('"random"', '"random"\nbounds = { beta = [5, 2] }', "bounds.beta: bounds [5, 2] are reversed"),
    ("3.5", "[2, 11]", f"{BOTH} on {PROBLEM}start.beta: start 11 lies outside the bounds [1, 10]"),
    ("2000", "11", "budget: 11 is too small for one step, which costs 12"),
    ("2000", "20.5", "budget: should be a whole number, not 20.5"),
    ("2000", "true", "budget: should be a number, not true"),
    ("budget = 2000", "", "budget: is missing"),
    ("[0, 1]", "5", "seeds: should be a list, not 5"),
    ("{ beta = 3.5 }", "[{ beta = 2 }, { beta = [] }]", "start[1].beta: "),
    ("{ beta = 3.5 }", "[{ beta = 2 }, { bta = 3 }]", "start.bta: none of its problems"),
    ("[0, 1]", "[-1]", "seeds[0]: should be greater than or equal to 0"),
    ("[0, 1]", "[]", "seeds: should have at least 1 item"),
    ("[12, 4]", "[12]", "mesh: should have at least 2 items"),
    ('"random"', '"both"', "method 2 (both): label: duplicate label 'both'"),
    ('"random"', '"random"\nlabel = "BOTH"', "label: duplicate label 'BOTH'"),
    ("[[method]]", '[[problem]]\nname = "mbb"\nlabel = "Bracket"\n[[method]]', "label: duplicate"),
    ('"bracket"', '" "', "label: should be one line"),
    ("[12, 4]", "[1e6, 1e6]", "mesh: 1000000x1000000 is over the limit of 1,000,000 elements"),
    ("0.4", f"0.4\nnoise = 1\nseeds = {MANY}\ninits = {MANY}", "over the limit of 100,000 runs"),
    ("3.5", f"{STARTS}, rmin = {STARTS}", "start: its combinations are over the limit of 100,000"),
    ("2000", "2000\n#" + "x" * 1_000_000, "over the limit of 1 MB"),
    ("0.4", "0,4", "line 9, column 11): 'volume = 0,4'"),
    ("0.4", "0,400", "write volume = 0.400\n"),
    ("force = [0.0, -1.0]", "moment = 1,500", "moment = 1.500 }] or loads = "),
    ("force = [0.0, -1.0]", "moment = -1,500", "y = [2, 2], moment = -1500 }]"),
    ("force = [0.0, -1.0]", 'moment = "1,500"', "1500 for 1,500"),
    ("force = [0.0, -1.0]", "moment = 1,500.5", "moment = 1500.5 }]"),
    ("-1.0", "-1,500", "and 1500 for 1,500"),
    ("-1.0", "-2,000", "force = [0.0, -2000]"),
    ("-1.0", "-0,05", "force = [0.0, -0.05]"),
    ("2000", "2,000,000", "write budget = 2000000\n"),
    ("2000", "20 000", "write budget = 20000\n"),
    ("2000", "2'000", "write budget = 2000\n"),
    ("0.4", "[" * 5000, "not valid TOML"),
    ("0.4", '0.4\nmask = "absent.png"', "mask: no file 'absent.png'"),
    ('"random"', '"random"\nfile = "absent.py"', "file: no file 'absent.py'"),
    ("budget", ".".join(["a"] * 200_000), "nested past the limit of 32 levels"),
    ("volume", '"a b" . ' * 3000 + "c", "nested past the limit"),
    ("0.4", "{a.b.c=" * 20 + "1" + "}" * 20, "past the limit of 32"),
    ('"random"', '"random"\nbounds = { rmin = [2, 3] }', "bounds.rmin: would be ignored"),
    ('"random"', '"pbt"\nbounds = { beta = [0.5, 20] }', "can only narrow a box"),
    ('"random"', '"random"\nbounds = { beta = [1, 2] }\nstart = { beta = 5 }', "outside the meth"),
    ('"random"', '"oc"\nstart = { lr = 0.1 }', "start.lr: would be ignored"),
    ('"random"', '"oc"\nscheme = "density"\nstart = { beta = 2 }', "has no projection"),
    ('"random"', '"both-plus"\nthresholded = false\nstart = { beta = 5 }', "write paced = false"),
    ('"both"', '"both"\naugmented = true\nguided = true', "augmented: would be ignored"),
    ('"both"', '"both"\nwarm_start = false\nkeep_moments = true', "a cold start keeps nothing"),
    ('"pixels"', '"cnn"\nnoise = 1', "noise: a network"),
    ("0.4", '0.4\nprotocol = "practice"\nweight = 2', 'weight: protocol "practice" has no use'),
    ("0.4", "0.4\nregions = [13, 1]", "regions: [13, 1] is finer than the mesh"),
    (GOOD, "budget = 10", "problem: the suite needs one or more [[problem]] tables"),
]


def refusal(suite, capfd):
    out = suite.with_name("out")
    assert main(["run", str(suite), "--out", str(out)]) == 2
    message = capfd.readouterr().err
    assert message.startswith(f"Error: {suite}: ") and message.count("\n") == 1
    assert not out.exists()
    return message


@pytest.mark.parametrize(("old", "new", "expected"), CASES, ids=[case[2] for case in CASES])
def test_a_mistake_is_refused_with_its_file_and_key(tmp_path, capfd, old, new, expected):
    (tmp_path / "suite.toml").write_text(GOOD.replace(old, new, 1))
    assert expected in refusal(tmp_path / "suite.toml", capfd)


def test_the_suite_without_a_mistake_is_accepted(tmp_path, capfd):
    (tmp_path / "suite.toml").write_text(GOOD)
    assert main(["run", str(tmp_path / "suite.toml"), "--check"]) == 0
    assert capfd.readouterr().out.splitlines()[-3:] == [
        "both on bracket: 1 run of 2,000 solves",
        "random on bracket: 2 runs of 2,000 solves",
        "In all 3 runs and at most 6,000 charged solves.",
    ]


def test_a_code_page_is_not_guessed(tmp_path, capfd):
    (tmp_path / "suite.toml").write_bytes(GOOD.replace("bracket", "équerre").encode("cp1252"))
    assert "line 7 is not UTF-8" in refusal(tmp_path / "suite.toml", capfd)


def test_a_missing_suite_gets_the_nearest_name(tmp_path, capfd):
    assert main(["run", "smoek"]) == 2
    assert "Did you mean 'smoke'?" in capfd.readouterr().err
    assert "folder" in refusal(tmp_path, capfd)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("import both\n", "import both\nimport absent\n", "No module named 'absent' (toy.py, line"),
        ("def build(self):", "def build(self)", "toy.py cannot be loaded: SyntaxError"),
        ("def build(", "def biuld(", "Bowl in toy.py must define build"),
        ('= "bowl"', '= "bowls"', "no problem 'bowl' in toy.py. Did you mean 'bowls'?"),
        ("(both.Method)", "", "toy.py defines no subclass of both.Method"),
        ("else 2.0", "else 2.0\n        1 / 0", "ZeroDivisionError: division by zero (toy.py, l"),
        ("size: int", "budget: int", "may not have an option 'budget'"),
    ],
)
def test_a_mistake_in_a_user_file_is_named(project, capfd, old, new, expected):
    file = project.folder / "toy.py"
    file.write_text(file.read_text().replace(old, new))
    assert expected in refusal(project.suite, capfd)


@pytest.mark.parametrize("option", ["--jobs=0", "--jobs=two", "--timeout=-1", "--timeout=nan"])
def test_a_bad_option_is_refused(option, capfd):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "smoke", option])
    assert f"{option.partition('=')[0]}: should be" in capfd.readouterr().err
