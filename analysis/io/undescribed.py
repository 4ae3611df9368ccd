"""How results are ranked whose judge is not described: old ones, and those of a plain function."""

from collections.abc import Container

from analysis.io.format import Record

_F = {"name": "objective", "title": "F", "targets": "relative"}
_CONFLICTING = ("smd2", "smd4", "smd5", "smd6")


def infer_judge(scores: Container[str], problem_name: str) -> Record:
    """A description like `both.Judge`'s, from the names of the scores."""

    def score(name: str, targets: str | None = "relative", title: str = "") -> Record:
        return {"name": name, "title": title or name.replace("_", " "), "targets": targets}

    if "solid_compliance" in scores:
        return {
            "ranking": score("solid_compliance"),
            "beside": [_F, score("grayness", "fraction")],
            "rule": "Ranked by the compliance of the design made solid at the given volume.",
            "plane": ("grayness", "solid_compliance"),
        }
    if "solid_mass" in scores and "max_stress_ratio" in scores:
        ratio = score("max_stress_ratio", "limit", "stress ratio")
        return {
            "ranking": score("rated_mass"),
            "beside": [_F, score("solid_mass", None), ratio],
            "rule": "Ranked by rated mass: the solid mass, times the stress ratio if that is above "
            "1. More than 5% over the limit is not usable.",
            "plane": ("solid_mass", "max_stress_ratio"),
        }
    if "true_objective" in scores:
        shown = [] if problem_name in _CONFLICTING else [_F | {"targets": "absolute"}]
        return {
            "ranking": score("true_objective", "absolute"),
            "beside": [*shown, score("distance", "absolute")],
            "rule": "Ranked by F at the exact inner optimum.",
        }
    return {"ranking": _F, "beside": [], "rule": "Ranked by F, as no judge names another score."}
