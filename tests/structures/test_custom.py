import struct
import warnings
import zlib

import numpy as np
import pytest
from PIL import Image

import both
from baselines.fixed import Fixed
from baselines.mma import MovingAsymptotes
from baselines.oc import OptimalityCriteria
from both.problems.custom import Compliance, Stress
from both.settings.options import InputWarning
from both.topopt import mbb_beam


def box(x, y, **more):
    return {"x": x, "y": y, **more}


def cantilever(force=1.0, **changes):
    return {
        "mesh": (18, 9),
        "supports": [box((0, 0), (0, 9))],
        "loads": [box((18, 18), (3, 5), force=(0, -force))],
    } | changes


def test_the_beam_in_boxes_is_the_shipped_beam():
    described = Compliance(
        mesh=(12, 4),
        supports=[box((0, 0), (0, 4.0), fix="X"), box((12, 12), (0, 0), fix="y")],
        loads=[box((0, 0), (4, 4), force=(0, -1))],
    ).structure()
    for name in ("kinds", "fixed", "loads"):
        assert np.array_equal(getattr(described, name), getattr(mbb_beam(12, 4), name))


def test_load_cases_are_analysed_apart_and_charged_each():
    def pull(force, case):
        return box((8, 8), (0, 1), force=(force, 0), case=case, pad=False)

    bar = {
        "mesh": (8, 1),
        "supports": [box((0, 0), (0, 1), fix="x"), box((0, 0), (0, 0), fix="y")],
        "loads": [pull(1, "Wind"), pull(-2, 2), pull(2, "wind")],
    }
    problem = Compliance(**bar).build()
    displacements = problem.model.assessment.physics.analyse(np.ones((8, 1))).displacements
    assert displacements[:, 8, 0, 0] == pytest.approx([3 * 8, -2 * 8])  # force x length / EA
    result = both.run(problem, OptimalityCriteria(), 6)
    assert (result.status, result.costs["charged"], result.costs["solves"]) == ("ok", 6, 4)
    scores = Stress(**bar, limit=2.0).build().model.judge(np.ones((8, 1)))
    assert scores["max_stress_ratio"] == pytest.approx(1.5)


def test_solid_and_void_stay_as_they_are_and_count_as_documented():
    regions = {"solid": [box((6, 12), (2, 7))], "void": [box((8, 10), (3, 6))]}
    problem = Compliance(**cantilever(volume=0.6, **regions)).build()
    ring = np.ones((6, 5))
    ring[2:4, 1:4] = 0
    for method in (OptimalityCriteria(), Fixed()):
        result = both.run(problem, method, 200)
        density = result.arrays["density"]
        assert np.array_equal(density[6:12, 2:7], ring) and result.scores["connected"]
        assert density.sum() / (18 * 9 - 6) == pytest.approx(0.6, abs=1e-6)


def test_the_network_takes_a_mesh_that_is_no_multiple_of_eight():
    result = both.run(Stress(**cantilever(design="cnn", limit=2)).build(), Fixed(), 21)
    assert result.status == "ok" and result.arrays["density"].shape == (18, 9)
    start = result.arrays["start_constraint"]
    assert start.max() < 0.5 and not np.allclose(result.arrays["constraint"], start)


@pytest.mark.parametrize("kind", ["compliance", "stress"])
def test_the_unit_of_force_changes_nothing(kind):
    def run(force):
        if kind == "stress":
            problem = Stress(**cantilever(force, limit=1.7 * force)).build()
            return both.run(problem, MovingAsymptotes(), 600)
        return both.run(Compliance(**cantilever(force, volume=0.5)).build(), Fixed(), 100)

    unit = run(1.0)
    assert unit.scores["connected"] and unit.arrays["solid"].mean() < 0.7
    for force in (1e-6, 1e6):
        other = run(force)
        assert np.array_equal(other.arrays["density"], unit.arrays["density"])
        assert other.objective == unit.objective
        assert other.arrays["stress"] == pytest.approx(force * unit.arrays["stress"], rel=1e-5)


REFUSED = [
    ({"volume": 1.0}, "volume"),
    ({"volume": 0.3, "solid": [box((0, 9), (0, 9))]}, "volume: 0.3 is not above the solid share"),
    ({"mesh": (2000, 501)}, "over the limit of 1,000,000"),
    ({"void": [box((2, 19), (0, 1))]}, r"void\[0\].x: \[2, 19\] is off the mesh"),
    ({"supports": [box((0, 0), (-1, 9))]}, r"supports\[0\].y: .* off the mesh"),
    ({"solid": [box((5, 2), (0, 1))]}, "reversed"),
    ({"solid": [box((2, 2), (0, 1))]}, r"solid\[0\]: the box holds no element"),
    ({"solid": [box((2, 3), (0, 1))], "void": [box((1, 4), (0, 2))]}, r"solid\[0\]: .* void"),
    ({"void": [box((0, 18), (0, 9))]}, "void: no element is left"),
    ({"loads": []}, "loads: there is no load"),
    ({"loads": [box((9, 9), (0, 0), force=(0, 0))]}, "no load"),
    ({"loads": [box((9, 9), (0, 0), force=(0, float("nan")))]}, "finite"),
    ({"loads": [box((9, 9), (0, 0), force=(0, 1e200))]}, "magnitude"),
    ({"loads": [box((9, 9), (0, 0), force=(0, f)) for f in (0.1, 0.2, -0.3)]}, "cancel"),
    ({"loads": [box((0, 0), (2, 4), force=(1, 1))]}, r"loads\[0\]: .* only on nodes fixed"),
    ({"void": [box((15, 18), (4, 9))]}, r"loads\[0\]: the load acts on void, at node \(18, 5\)"),
    ({"void": [box((8, 9), (0, 9))]}, r"loads\[0\]: void cuts this load off"),
    ({"void": [box((8, 9), (0, 4)), box((9, 10), (4, 9))]}, "void cuts this load off"),
    ({"void": [box((0, 1), (0, 9))]}, r"supports\[0\]: all its nodes lie in the void"),
    ({"supports": []}, "supports: .* rigid motion"),
    ({"supports": [box((0, 0), (0, 9), fix="x")]}, "supports: .* slide in y"),
    ({"supports": [box((0, 9), (0, 0), fix="y")]}, "supports: .* slide in x"),
    ({"supports": [box((0, 0), (2, 2))]}, r"supports: .* turn about node \(0, 2\)"),
    ({"supports": [box((0, 9), (0, 0), fix="x"), box((3, 3), (0, 9), fix="y")]}, "turn about"),
    ({"bounds": {"rmin": (0.5, 3)}}, "bounds.rmin"),
    (
        {
            "mesh": (1000, 1000),
            "loads": [box((9, 9), (0, 0), force=(0, 1), case=case) for case in range(11)],
        },
        "loads: 11 load cases .* over the limit",
    ),
]


@pytest.mark.parametrize(("changes", "message"), REFUSED)
def test_bad_descriptions_are_refused_with_their_cause(changes, message):
    with pytest.raises(ValueError, match=message):
        Compliance(**cantilever(**changes)).build()
    if "volume" not in changes:
        with pytest.raises(ValueError, match=message):
            Stress(**cantilever(limit=1.0, **changes)).build()


def test_supports_are_accepted_exactly_when_they_stop_every_rigid_motion():
    random, outcomes = np.random.default_rng(0), set()
    for _ in range(200):
        held = [(*random.integers(3, size=2).tolist(), random.choice(["x", "y"])) for _ in range(4)]
        rows = [(1, 0, -y) if axis == "x" else (0, 1, x) for x, y, axis in held]
        supports = [box((x, x), (y, y), fix=str(axis)) for x, y, axis in held]
        try:
            accepted = bool(Compliance(**cantilever(supports=supports)).structure())
        except ValueError:
            accepted = False
        assert accepted == (np.linalg.matrix_rank(rows) == 3)
        outcomes.add(accepted)
    assert outcomes == {True, False}


def notched(scale=1):
    """A picture that is black but for a notch in its top edge, left of the middle."""
    pixels = np.zeros((9, 18), np.uint8)
    pixels[:2, 3:7] = 255
    return pixels.repeat(scale, axis=0).repeat(scale, axis=1)


@pytest.mark.parametrize(
    "picture",
    [
        Image.fromarray(notched()),
        Image.fromarray(notched(7)).convert("1"),
        Image.fromarray(notched(3)).convert("P"),
        Image.fromarray(np.where(notched(2), 60_000, 5_000).astype(np.uint16)),
        Image.fromarray(np.dstack([0 * notched()] * 3 + [255 - notched()])),
    ],
    ids=["gray", "larger", "palette", "16 bits", "transparent"],
)
def test_a_mask_is_the_same_as_void_boxes(tmp_path, picture):
    picture.save(tmp_path / "pièce 1.PNG")
    masked = Compliance(**cantilever(mask=tmp_path / "pièce 1.PNG")).structure()
    boxed = Compliance(**cantilever(void=[box((3, 7), (7, 9))])).structure()
    assert np.array_equal(masked.kinds, boxed.kinds)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: None, "there is no file"),
        (lambda path: path.write_text("not a picture"), "cannot be read as a PNG"),
        (lambda path: Image.new("L", (18, 9), 255).save(path), "no dark area"),
        (lambda path: Image.new("L", (30, 30)).save(path), r"mesh = \[18, 18\] would fit"),
        (lambda path: Image.new("1", (8000, 4000)).save(path), "over the limit"),
    ],
)
def test_bad_masks_are_refused(tmp_path, write, message):
    write(tmp_path / "mask.png")
    with pytest.raises(ValueError, match=f"mask: .*{message}"):
        Compliance(**cantilever(mask=tmp_path / "mask.png")).build()


@pytest.mark.parametrize(("level", "kind"), [(1, np.uint8), (100, np.uint8), (255, np.uint16)])
def test_a_mask_with_faint_levels_is_said_to_remove_nothing(tmp_path, level, kind):
    Image.fromarray((level * (notched() > 0)).astype(kind)).save(tmp_path / "a.png")
    with pytest.warns(InputWarning, match=r"'a.png' removes nothing.* 0 and 1"):
        assert Compliance(**cantilever(mask=tmp_path / "a.png")).structure().domain.all()


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_photograph_is_turned_as_its_tag_says(tmp_path, orientation):
    upright = Image.fromarray(notched(16))
    turn = Image.Transpose
    stored = [turn.FLIP_LEFT_RIGHT, turn.ROTATE_180, turn.FLIP_TOP_BOTTOM, turn.TRANSPOSE]
    stored += [turn.ROTATE_90, turn.TRANSVERSE, turn.ROTATE_270]
    exif = Image.Exif()
    exif[0x0112] = orientation
    picture = upright.transpose(stored[orientation - 2]) if orientation > 1 else upright
    picture.convert("CMYK" if orientation == 3 else "RGB").save(tmp_path / "a.jpg", exif=exif)
    with warnings.catch_warnings(action="error"):
        domain = Compliance(**cantilever(mask=tmp_path / "a.jpg")).structure().domain
    assert np.array_equal(domain, notched()[::-1].T == 0)


@pytest.mark.parametrize(("depth", "colours", "clear"), [(2, 1, 1), (4, 1, 3), (16, 3, 5000)])
def test_a_transparent_colour_is_void_at_any_depth(tmp_path, depth, colours, clear):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    values = (notched() > 0).repeat(colours, axis=1) * clear
    bits = (values[..., None] >> np.arange(depth)[::-1] & 1).reshape(9, -1)
    rows = b"".join(b"\0" + np.packbits(row).tobytes() for row in bits)
    (tmp_path / "a.png").write_bytes(
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", 18, 9, depth, colours - 1, 0, 0, 0))
        + chunk(b"tRNS", struct.pack(">H", clear) * colours)
        + chunk(b"IDAT", zlib.compress(rows))
        + chunk(b"IEND", b"")
    )
    domain = Compliance(**cantilever(mask=tmp_path / "a.png")).structure().domain
    assert np.array_equal(domain, notched()[::-1].T == 0)


@pytest.mark.parametrize(
    ("load", "void", "pad"),
    [
        (((18, 18), (3, 5)), [], np.s_[17:, 3:5]),
        (((4, 9), (0, 0)), [], np.s_[4:9, :1]),
        (((4, 9), (5, 5)), [], np.s_[4:9, 4:5]),
        (((4, 9), (5, 5)), [box((3, 10), (2, 5))], np.s_[4:9, 5:6]),
        (((4, 6), (5, 8)), [], np.s_[4:6, 5:8]),
        (((18, 18), (4, 4)), [], np.s_[:0]),
    ],
)
def test_a_pad_lies_under_a_spread_load_on_the_side_that_has_material(load, void, pad):
    structure = Compliance(**cantilever(loads=[box(*load, force=(3, -1))], void=void)).structure()
    expected = np.zeros((18, 9), bool)
    expected[pad] = True
    assert np.array_equal(structure.solid, expected)
    assert structure.loads.sum(axis=(0, 1, 2)) == pytest.approx([3, -1])


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        (Compliance, {"volume": 0.1, "loads": [box((0, 18), (9, 9), force=(0, -1))]}),
        (Stress, {"limit": 1, "loads": [box((0, 18), (0, 9), force=(0, -1))]}),
    ],
)
def test_a_pad_that_does_not_fit_is_left_out_with_a_warning(kind, changes):
    with pytest.warns(UserWarning, match=r"loads\[0\]: a solid pad"):
        assert not kind(**cantilever(**changes)).build().model.assessment.structure.solid.any()
