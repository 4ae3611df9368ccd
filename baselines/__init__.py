"""The shipped methods: the name in a suite file, and where the method is defined."""

METHODS = {
    "both": "both:Both",
    "both-plus": "both:BothPlus",
    "optuna-gp": "baselines.optuna_gp:OptunaGp",
    "random": "baselines.random_search:RandomSearch",
    "optuna-tpe": "baselines.optuna_tpe:OptunaTpe",
    "optuna-cmaes": "baselines.optuna_cmaes:OptunaCmaEs",
    "hyperband": "baselines.hyperband:Hyperband",
    "gp-schedule": "baselines.gp_schedule:GpSchedule",
    "pbt": "baselines.pbt:PopulationBasedTraining",
    "fixed": "baselines.fixed:Fixed",
    "continuation": "baselines.continuation:Continuation",
    "auto-continuation": "baselines.auto_continuation:AutoContinuation",
    "oc": "baselines.oc:OptimalityCriteria",
    "oc-robust": "baselines.oc_robust:RobustCriteria",
    "portfolio": "baselines.portfolio:Portfolio",
    "gp-oc": "baselines.gp_oc:GpCriteria",
    "mma": "baselines.mma:MovingAsymptotes",
}
