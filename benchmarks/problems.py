"""The shipped problems: the name in a suite file, and where its description is defined."""

PROBLEMS = {
    "mbb": "both.problems.mbb:Mbb",
    "compliance": "both.problems.custom:Compliance",
    "stress": "both.problems.custom:Stress",
    "deflection": "both.problems.custom:Deflection",
    "buckling": "both.problems.buckling:Buckling",
    "mechanism": "both.problems.mechanism:Mechanism",
    "conduction": "both.problems.conduction:Conduction",
    "catalogue": "both.problems.presets:Catalogue",
    "drawn": "both.problems.draws.problem:Drawn",
    "frequency": "benchmarks.families.frequency:Frequency",
    "thermoelastic": "benchmarks.families.thermoelastic:Thermoelastic",
    "flow": "benchmarks.families.flow:Flow",
    "grating": "benchmarks.families.grating:Grating",
    "inverter": "both.problems.presets:Inverter",
    "gripper": "both.problems.presets:Gripper",
    "heat-sink": "both.problems.presets:HeatSink",
    "l-bracket": "both.problems.l_bracket:LBracket",
    "two-bar": "both.problems.analytic.two_bar:TwoBar",
    "multimodal": "both.problems.analytic.multimodal:Multimodal",
    **{f"smd{number}": f"both.problems.analytic.smd:Smd{number}" for number in range(1, 7)},
}
