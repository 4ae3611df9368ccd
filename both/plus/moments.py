"""The inner Adam keeps its moments: fresh ones make each step nearly a sign function."""

from both.inner import State
from both.unrolling import Wrapper


class KeptMoments(Wrapper):
    def begin(self, state: State) -> State:
        return state
