"""Result folders written by hand, with values that the tests choose."""

import hashlib
import json

import numpy as np
import pandas as pd
import pytest


def _history(run):
    """A run that reaches its scores in its last row, from twice as high."""
    rows = run.get("rows", 12)
    stepping = run["method"] == "both"
    horizon = np.where(np.arange(rows) < rows * 0.75, 2, 3) if stepping else np.full(rows, 4)
    charged = np.cumsum(4 * horizon + 2 if stepping else 2 * horizon + 1)
    decay = 1 + np.linspace(1, 0, rows) ** 3
    history = pd.DataFrame(
        {
            "step": range(rows),
            "kind": "step" if stepping else "sample",
            "inner_steps": horizon,
            "objective": run.get("objective", 1.0) * decay,
            "charged": charged,
            "solves": charged - 1,
            "factorizations": charged // 3,
            "seconds": 3 + charged / 97,
            "lr": np.geomspace(1e-4, 1e-1, rows),
            "beta": np.linspace(1, 8, rows),
        }
        | run.get("parts", {})
    )
    judged, due = np.zeros(rows, bool), 0
    for row, spent in enumerate(charged):
        if spent >= due or row == rows - 1:
            judged[row], due = True, spent * 1.05
    for name, score in run.get("scores", {}).items():
        if isinstance(score, int | float):
            values = float(score) * (1 if isinstance(score, bool) else decay)
            history[f"judge_{name}"] = np.where(judged, values, np.nan)
    return history


def _write_folder(path, runs, budget=200, mesh=(12, 4), options=None, **manifest):
    plan = []
    for given in runs:
        run = {"problem": "beam", "seed": None, "init": None, "start": {}, "status": "ok"} | given
        entry = {key: run[key] for key in ("problem", "method", "seed", "init", "start")}
        entry |= {
            "budget": run.get("budget", budget),
            "problem_name": run.get("problem_name", "mbb"),
            "method_name": run.get("method_name", run["method"]),
            "problem_id": f"{run.get('problem_id', run['problem'])} {mesh}",
        }
        entry["run"] = hashlib.sha1(json.dumps([entry, options]).encode()).hexdigest()[:12]
        plan.append(entry)
        if run["status"] == "pending":
            continue
        place = path / "runs" / entry["run"]
        place.mkdir(parents=True)
        record = {"format": 1, "run": entry["run"], "code": "c0de", "status": run["status"]}
        record |= {key: run.get(key, "") for key in ("reason", "traceback", "caveat")}
        record["cpu"] = run.get("cpu", "Test CPU")
        record |= {key: run[key] for key in ("settings", "terms") if key in run}
        if run["status"] != "skipped" and run.get("rows") != 0:
            history = run["history"] if "history" in run else _history(run)
            history.to_csv(place / "history.csv", index=False)
            for cost in ("charged", "solves", "factorizations", "seconds"):
                record[cost] = history[cost].iloc[-1].item()
            objective = run.get("objective", 1.0)
            record |= {"setup": 0, "objective": objective, "final_objective": objective}
            record["scores"] = run.get("scores", {})
            x, y = np.meshgrid(*(np.linspace(0, 1, size) for size in mesh), indexing="ij")
            density = 0.5 + 0.5 * np.sin(9 * x + len(plan)) * np.cos(4 * y)
            shown = {"density": density, "solid": density > 0.6} if "scores" in run else {}
            np.savez(place / "design.npz", **run.get("arrays", shown))
        (place / "run.json").write_text(json.dumps(record))
    methods = {entry["method"]: entry["method_name"] for entry in plan}
    suite = {
        "budget": budget,
        "problem": [{"label": label, "mesh": mesh} for label in {e["problem"]: 0 for e in plan}],
        "method": [{"label": k, "name": v, **(options or {})} for k, v in methods.items()],
    }
    defaults = {"format": 1, "name": path.name, "suite": suite, "plan": plan, "code": "c0de"}
    defaults |= {"versions": {"jax": "0.10.2"}, "commit": "abc123", "cpu": "Test CPU"}
    path.mkdir(parents=True, exist_ok=True)
    (path / "manifest.json").write_text(json.dumps(defaults | manifest))
    return path


def _beam(method, compliance, connected=True, **more):
    scores = {"solid_compliance": compliance, "connected": connected, "grayness": 0.1}
    scores |= {
        name: more.pop(name) for name in ("bound", "perimeter", "fine_score") if name in more
    }
    return {"method": method, "objective": compliance / 500, "scores": scores} | more


@pytest.fixture(scope="session")
def write_folder():
    return _write_folder


@pytest.fixture(scope="session")
def beam():
    """Describes one run on a compliance problem."""
    return _beam
