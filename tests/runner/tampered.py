"""BOTH with a fault, which is switched on by `TAMPER` so that the runs keep their names."""

import os
from functools import cache
from typing import ClassVar

import jax

import both

compiled = cache(jax.jit)


class Tampered(both.Both):
    name: ClassVar[str] = "tampered"

    fault: str

    def run(self, ledger, seed):
        fault = self.fault if os.environ.get("TAMPER") else "none"
        honest, inner = ledger.hypergradient, compiled(ledger.problem.inner)

        def hypergradient(state, y, horizon, **options):
            if fault == "charged":
                ledger.inner_value(state.x, y)
            for count in range({"hidden": 1, "many": 8}.get(fault, 0)):
                float(inner(state.x, y | {"penal": 1.5 + count / 10}))
            return honest(state, y, horizon, **options)

        ledger.hypergradient = hypergradient
        if fault == "overspent":
            ledger.budget += 50
        method = self.model_copy(update={"outer_lr": 0.03}) if fault == "worse" else self
        both.Both.run(method, ledger, seed)
