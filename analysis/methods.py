"""What the report knows of the methods that we ship, by the name that a suite calls each."""

NAMES = {
    "both": "BOTH",
    "both-plus": "BOTH-plus",
    "elementwise": "BOTH by element",
    "scalar": "BOTH with safeguards",
    "learned": "Learned schedule",
    "auto": "Auto",
    "optuna-gp": "Bayesian optimization",
    "gp-ramps": "Bayesian optimization of ramps",
    "gp-schedule": "Bayesian optimization of schedules",
    "gp-oc": "BO of OC schedules",
    "random": "Random search",
    "random-ramps": "Random search of ramps",
    "optuna-tpe": "TPE",
    "optuna-cmaes": "CMA-ES",
    "hyperband": "Hyperband",
    "pbt": "Population-based training",
    "fixed": "Constant values",
    "schedule": "Usual schedule",
    "continuation": "Continuation",
    "auto-continuation": "Automatic continuation",
    "auto-projection": "Automatic projection",
    "oc": "Optimality criteria",
    "oc-robust": "Robust OC",
    "portfolio": "Portfolio of OC",
    "mma": "MMA",
    "expert": "Published recipe",
}
"""What the field calls each."""
BAYESIAN = ("optuna-gp", "gp-ramps", "gp-schedule", "gp-oc", "optuna-tpe")
"""The kinds of Bayesian optimization. Until their model chooses a sample, they are none."""
WITH_MODEL = (*BAYESIAN, "optuna-cmaes", "optuna")
"""The samplers that have a model of their results, or may have one."""
AFTER_BOTH = ("both-plus", "elementwise", "scalar")
"""Our own variants of the paper's BOTH."""
