"""The shipped problems: the name in a suite file, and where its description is defined."""

PROBLEMS = {
    "mbb": "benchmarks.problems.mbb:Mbb",
    "compliance": "benchmarks.problems.custom:Compliance",
    "stress": "benchmarks.problems.custom:Stress",
    "deflection": "benchmarks.problems.custom:Deflection",
    "buckling": "benchmarks.problems.buckling:Buckling",
    "mechanism": "benchmarks.problems.mechanism:Mechanism",
    "conduction": "benchmarks.problems.conduction:Conduction",
    "catalogue": "benchmarks.problems.presets:Catalogue",
    "inverter": "benchmarks.problems.presets:Inverter",
    "gripper": "benchmarks.problems.presets:Gripper",
    "heat-sink": "benchmarks.problems.presets:HeatSink",
    "l-bracket": "benchmarks.problems.l_bracket:LBracket",
    "two-bar": "benchmarks.problems.two_bar:TwoBar",
    "multimodal": "benchmarks.problems.multimodal:Multimodal",
    **{f"smd{number}": f"benchmarks.problems.smd:Smd{number}" for number in range(1, 7)},
}
