"""The studies, in the order of the paper."""

from benchmarks.studies.experiments import (
    compliance,
    crossover,
    l_bracket,
    landscapes,
    non_convexity,
    smd_bias,
    smd_warm,
    two_bar,
)

STUDIES = {
    study.name: study
    for study in (
        smd_bias.STUDY,
        smd_warm.STUDY,
        smd_warm.FAMILY,
        non_convexity.STUDY,
        landscapes.STUDY,
        compliance.COMPARISON,
        compliance.START_UP,
        compliance.OPEN_SETTINGS,
        compliance.STARTS,
        compliance.BETA_FIELD,
        compliance.ABLATIONS,
        two_bar.STUDY,
        l_bracket.STUDY,
        l_bracket.SWEEP,
        crossover.BY_BUDGET,
        crossover.BY_COUNT,
    )
}
"""Each study, by its name."""
