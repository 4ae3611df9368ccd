"""Which methods a report shows, what it calls them, and which of them stand out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from analysis.io.format import ResultError
from analysis.palette import Style
from analysis.report.naming import names
from analysis.results import Results
from analysis.stats.contest import Contest, contests
from analysis.stats.entrants import methods
from analysis.stats.overall import best_known


@dataclass(frozen=True)
class Presentation:
    """The choices of `write_report`, all by label. With no `methods`, all are shown."""

    methods: Sequence[str] = ()
    rename: Mapping[str, str] = field(default_factory=dict)
    highlight: Sequence[str] = ()

    def contests(self, results: Results) -> list[Contest]:
        """The problems with the chosen methods, under the names that they have on each.

        Raises:
            ResultError: If a choice names no method, or two methods would get one name.
        """
        found = contests(results)
        self._check(methods(found))
        if self.methods:
            found = self._chosen(results, found)
        for each in found:
            each.style = self.styles([each])
        return found

    def styles(self, shown: Sequence[Contest]) -> dict[str, Style]:
        """The style of each method, with its name across these problems."""
        plain = {label: style for each in shown for label, style in each.style.items()}
        return {
            label: plain[label]._replace(
                name=name,
                highlighted=label in self.highlight,
                faded=bool(self.highlight) and label not in self.highlight,
            )
            for label, name in names(shown, self.rename).items()
        }

    def _chosen(self, results: Results, every: list[Contest]) -> list[Contest]:
        """Leaving a method out changes neither the best known score nor the noise floor."""
        kept = contests(results.only(self.methods))
        if not kept:
            raise ResultError("the chosen methods are all stored rivals; add one that ran here")
        best = best_known(every)
        whole = {each.problem: each for each in every}
        for each in kept:
            each.best_of_all = best[each.identity]
            each.pairs = whole[each.problem].pairs
            each.typical_noise = whole[each.problem].typical_noise
            each.style = whole[each.problem].style
        return kept

    def _check(self, labels: list[str]) -> None:
        choices = {"choose": self.methods, "rename": self.rename, "highlight": self.highlight}
        for verb, named in choices.items():
            for label in named:
                if label not in labels:
                    known = ", ".join(f"'{each}'" for each in labels)
                    raise ResultError(f"cannot {verb} '{label}': the methods here are {known}")
                if self.methods and label not in self.methods:
                    raise ResultError(
                        f"cannot {verb} '{label}', which is not chosen; choose it too"
                    )
        taken = {label for label in self.methods or labels if label not in self.rename}
        for label, name in self.rename.items():
            if not name.strip():
                raise ResultError(f"cannot rename '{label}' to nothing; give it a name")
            if name in taken:
                raise ResultError(f"cannot rename '{label}' to '{name}', as another method is that")
            taken.add(name)
