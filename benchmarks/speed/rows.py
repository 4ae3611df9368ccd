"""The ratios that `make speed` reports, and their tables."""

from pathlib import Path

STORED = Path("results/reference/speed.json")
_MESHES = {"long": "432x144", "square": "200x200", "box": "48x24x24", "big": "96x48x48"}

# What is compared, the ratio of two measurements, their unit, and the target.
ROWS = [
    ("pyMOTO / inner step, 144x48", "peer / step", "ms", ">= 3"),
    ("Inner step / bare factorization and solve", "step / bare", "ms", "<= 1.35"),
    ("pyMOTO / inner step, 432x144", "long_peer / long_step", "ms", ">= 3"),
    ("pyMOTO / inner step, 200x200", "square_peer / square_step", "ms", ">= 3"),
    ("BOTH step (t = 2) / inner step, pixels", "both / step", "ms", "<= 4"),
    ("`Descent.step` / `ledger.step`, 64x64", "descent_step / ledger_step", "ms", "<= 1.05"),
    ("The same with a look at the grayness", "descent_look / ledger_step", "ms", "<= 1.15"),
    ("Inner step, optimality criteria / Adam", "oc_step / adam_step", "ms", "<= 1.3"),
    ("Inner step, MMA / Adam", "mma_step / adam_step", "ms", "<= 1.3"),
    ("BOTH step / inner step, optimality criteria", "oc_both / oc_step", "ms", "<= 4.5"),
    ("BOTH step / inner step, MMA", "mma_both / mma_step", "ms", "<= 4.5"),
    ("Inner step, buckling / compliance, 120x60", "buckling_step / column_step", "ms", "<= 15"),
    (
        "Our time beside a simulator's call, 100x100 / 3 ms",
        "added_to_call / most_added",
        "ms",
        "<= 1",
    ),
    ("BOTH step (t = 2) / its calls of 20 ms", "simulated_both / simulated_calls", "ms", "<= 1.3"),
    ("Inner step, CNN / pixels", "cnn_step / step", "ms", "<= 3"),
    ("BOTH step (t = 2) / inner step, CNN", "cnn_both / cnn_step", "ms", "<= 4.5"),
    ("BOTH step, 6,915 / 4 hyperparameters", "both_field / both", "ms", "<= 1.1"),
    ("Inner step, 9x the elements: time", "long_step / step", "ms", "<= 15"),
    ("Inner step, 9x the elements: memory", "long_memory / memory", "MB", "<= 15"),
    ("One worker / two workers", "workers_1 / workers_2", "s", ">= 1.8"),
    (
        "Memory after 40 / 10 BOTH steps, CNN, t = 10",
        "memory_end / memory_quarter",
        "MB",
        "<= 1.05",
    ),
    ("Peak memory of that run / 2 GB", "memory_peak / memory_limit", "MB", "<= 1"),
    ("Second structure on a mesh: all / own time", "second_all / second_own", "s", "<= 1.3"),
    ("Second `make bench`: compiling / all time", "compile_seconds / cpu_seconds", "s", "<= 0.15"),
    *(
        (f"pyMOTO / our step, {mesh}, {when}", f"{n}_theirs_{when} / {n}_ours_{when}", "ms", ">= 3")
        for n, mesh in _MESHES.items()
        for when in ("early", "late")
    ),
    ("Our memory / pyMOTO's, 48x24x24", "box_ours_memory / box_theirs_memory", "MB", "<= 0.333"),
    ("Our memory / pyMOTO's, 96x48x48", "big_ours_memory / big_theirs_memory", "MB", "<= 0.333"),
    ("3D, 8x the elements: early", "big_ours_early / box_ours_early", "ms", "<= 10"),
    ("3D, 8x the elements: late", "big_ours_late / box_ours_late", "ms", "<= 10"),
    ("3D, 8x the elements: memory", "big_ours_memory / box_ours_memory", "MB", "<= 10"),
    ("Peak memory at 100x100x100 / 8 GB", "million_memory / million_limit", "MB", "<= 1"),
    ("A real sample / a replayed one, 96x32", "real_sample / replayed_sample", "ms", ">= 1000"),
    ("Ranking TPE on all tables / a minute", "ranking / minute", "s", "<= 1.25"),
    ("`both solve` with / without the check of buckling", "checked / unchecked", "s", "<= 1.2"),
    ("`--quick` / pyMOTO's recipe, 300x100", "plate_quick / plate_peer", "s", "<= 0.667"),
    ("Compliance, quick / 282", "plate_quick_compliance / quick_compliance_limit", "", "<= 1"),
    ("Compliance, quick / pyMOTO", "plate_quick_compliance / plate_peer_compliance", "", "<= 1"),
    ("`both solve` / pyMOTO's recipe, 300x100", "plate_default / plate_peer", "s", "<= 2"),
    (
        "Compliance, `both solve` / pyMOTO",
        "plate_default_compliance / plate_peer_compliance",
        "",
        "<= 1",
    ),
    ("`both solve` / with `--quick`, 48x24x24", "block_default / block_quick", "s", ">= 1"),
    (
        "`both solve` / a run of `both-plus`, 48x24x24",
        "block_default / block_plus",
        "s",
        "<= 0.333",
    ),
    *(
        (
            f"Compliance, `both solve` / `both-plus`, {mesh}",
            f"{name}_default_compliance / {name}_plus_compliance",
            "",
            "<= 1.01",
        )
        for name, mesh in {"plate": "300x100", "block": "48x24x24"}.items()
    ),
    ("Checking an STL of 16 / 1.6 MB", "stl_16_time / stl_1.6_time", "s", "<= 10"),
    ("Peak memory for an STL of 99 MB / 2 GB", "stl_99_memory / memory_limit", "MB", "<= 1"),
    ("Checking 200 round holes / one", "holes_200_time / holes_1_time", "s", "<= 2"),
    ("Checking 2,000 / 200 round holes", "holes_2000_time / holes_200_time", "s", "<= 10"),
]


def ratios(values: dict[str, float]) -> list[dict[str, str]]:
    """A row for each ratio whose two measurements are among the `values`."""
    rows = []
    for title, ratio, unit, target in ROWS:
        (top, bottom), (sense, limit) = ratio.split(" / "), target.split()
        if top in values and bottom in values:
            a, b = (values[key] * (1e3 if unit == "ms" else 1) for key in (top, bottom))
            met = a / b >= float(limit) if sense == ">=" else a / b <= float(limit)
            row = {"Compared": title, "Measured": f"{a:.1f} / {b:.{1 if b >= 1 else 2}f} {unit}"}
            row["Ratio"] = f"{a / b:.2f}"
            rows.append(row | {"Target": target, "Met": "yes" if met else "no"})
    return rows


def milliseconds(shares: dict[str, dict[str, float]]) -> list[dict[str, str]]:
    return [
        {"Milliseconds": work} | {part: f"{1e3 * seconds:.1f}" for part, seconds in parts.items()}
        for work, parts in shares.items()
    ]
