"""`compare`: several LF models against the same HF runs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ..advice.worth import campaign_of, is_short_of_low_runs
from ..common.errors import InputError
from ..common.lazy import lazy
from ..common.text import listing
from ..data.dataset import Dataset
from ..findings.listings import TextTable
from ..findings.low_check import discrepancy_text, saving, wrong_in
from ..findings.summary import aligned, note_lines, table_html, tagged, untypeset, without_nan
from ..fitters.catalogue import fitter_for
from ..fitters.fitter import Settings
from ..study.fitting_outputs import on_all_cores
from ..study.study import Study, checked_criteria, fitted_study
from ..tables.assembly import dataset_of
from ..tables.roles.assignment import assign_roles
from ..tables.roles.files import Files
from ..wording.catalogue import Text, say
from ..wording.formats import error_text, ratio_text
from .arguments import as_name, as_tuple, open_runs, read_options, stated_in

if TYPE_CHECKING:
    import pandas as pd

_APART = 1.8  # a ratio of two costs from which they are told apart; their errors are partly shared


@dataclass(frozen=True, eq=False, repr=False)
class Candidates(Mapping[str, Study]):
    """A mapping from each LF model's name to its `Study`. `compare` makes one."""

    by_name: Mapping[str, Study]

    def __getitem__(self, name: str) -> Study:
        return self.by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_name)

    def __len__(self) -> int:
        return len(self.by_name)

    @lazy
    def rows(self) -> dict[str, dict[str, Any]]:
        """Each model's figures, the best model first."""
        rows = {name: _row(study) for name, study in self.items()}

        def merit(name: str) -> tuple[bool, float]:
            share = -math.inf if math.isnan(rows[name]["saving"]) else rows[name]["saving"]
            return rows[name]["verdict"] != "does_not_help", share

        return {name: rows[name] for name in sorted(rows, key=merit, reverse=True)}

    @property
    def ranking(self) -> list[str]:
        """The names by saving, the best first. Models that do not help come last."""
        return list(self.rows)

    @property
    def tied(self) -> list[str]:
        """The models that cannot be told from the best one."""
        (_, first), *others = self.rows.items()
        return [
            name
            for name, row in others
            if row["verdict"] != "does_not_help"
            and 1 - row["saving"] < _APART * (1 - first["saving"])
        ]

    def text(self) -> Text:
        best, row = next(iter(self.rows.items()))
        if math.isnan(row["saving"]):
            return say("best_low.unknown")
        if row["saving"] <= 0 or row["verdict"] == "does_not_help":
            return say("best_low.none", name=best)
        code = "best_low.tied" if self.tied else "best_low"
        facts = {"saving": row["saving"], "r2": row["r2_lh"], "others": self.tied}
        return say(code, name=best, why=discrepancy_text(self[best]).detail, **facts)

    def table(self) -> TextTable:
        def cell(value: float, form: str) -> str:
            return "unknown" if math.isnan(value) else format(value, form)

        header = [
            "LF model",
            "RT",
            "r²",
            "MARE",
            "Index gap",
            "Error",
            "Worth in HF runs",
            "Saving",
            "Helps",
            "Wrong mostly in",
        ]
        rows = [
            [
                name,
                ratio_text(row["cost_ratio"]),
                cell(row["r2_lh"], ".3f"),
                cell(row["mare_lh"], ".1%") if _has_stable_mare(self[name]) else "unstable",
                cell(row["index_gap"], ".3f"),
                error_text(row["error"] ** 2),
                cell(row["equivalent_runs"], ",.0f"),
                cell(row["saving"], ".0%") if not row["saving"] <= 0 else "none",
                {"helps": "yes", "does_not_help": "no"}.get(row["verdict"], "undecided"),
                listing(wrong_in(self[name])),
            ]
            for name, row in self.rows.items()
        ]
        pilots = [name for name, study in self.items() if _forecast(study) is not None]
        return TextTable(
            [header, *rows], say("compared.pilot" if pilots else "compared", names=pilots)
        )

    def to_dict(self) -> dict[str, Any]:
        """Exactly what `mfpce compare --json` prints."""
        models = {name: {**row, "study": self[name].to_dict()} for name, row in self.rows.items()}
        found = {"ranking": self.ranking, "tied": self.tied, "message": str(self.text())}
        return dict(without_nan(found | {"models": models}))

    def to_frame(self) -> "pd.DataFrame":
        """A row a model, the best first."""
        import pandas as pd  # slow to import, and only this needs it

        return pd.DataFrame.from_dict(self.rows, orient="index").rename_axis("model")

    def serious_lines(self) -> list[str]:
        return [
            f"{line} [{k}]" for k, study in self.items() for line in note_lines(study.notes, True)
        ]

    def __repr__(self) -> str:
        best = self[name := self.ranking[0]]
        cautions = [
            f"Caution ({n.code}): {n.message} [{name}]" for n in best.notes if n.level == "caution"
        ]
        blocks = self.serious_lines(), [str(self.text())], aligned(self.table()), cautions
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def _repr_html_(self) -> str:
        lead = tagged("p", [*self.serious_lines(), str(self.text())])
        return untypeset(lead + table_html(self.table()))


def _has_stable_mare(study: Study) -> bool:
    return not study.low_agreement or study.low_agreement.mare_is_stable


def _forecast(study: Study) -> float | None:
    """What a campaign would save, if LF has run too little to show it."""
    campaign = campaign_of(study.fit, study.cost_ratio) if is_short_of_low_runs(study.fit) else None
    return 1 - campaign.cost_share if campaign else None


def _row(study: Study) -> dict[str, Any]:
    check, agreement, forecast = study.assessment, study.low_agreement, _forecast(study)
    if check is None:
        raise InputError(
            "LF models can be compared only on an HF output that varies, and that they have."
        )
    return {
        "cost_ratio": study.cost_ratio,
        "r2_lh": agreement.r2 if agreement else math.nan,
        "mare_lh": agreement.mare if agreement else math.nan,
        "index_gap": check.index_gap,
        "error": study.fit.estimated_error().relative_mse ** 0.5,
        "equivalent_runs": check.equivalent_runs.value,
        "saving": saving(study) if forecast is None else forecast,
        "verdict": check.verdict,
    }


def _candidate(name: str, dataset: Dataset, settings: Settings) -> Study:
    try:
        study = fitted_study(fitter_for(dataset), settings)
        _row(study)  # here, so that the work is shared among the cores too
    except InputError as error:
        raise InputError(f"LF model {name!r}: {error}") from None
    return study


def fit_candidates(datasets: Mapping[str, Dataset], settings: Settings) -> dict[str, Study]:
    """Distributions that were assumed come from the most runs, so that all share one problem."""
    widest = max(datasets.values(), key=lambda each: (len(each.inputs), len(each.runs[0])))
    jobs = []
    for name, dataset in datasets.items():
        is_alike = dataset.inputs.keys() == widest.inputs.keys() and dataset.assumed
        own = replace(dataset.over(widest.inputs), assumed=widest.assumed) if is_alike else dataset
        jobs.append((name, own if own.output.grid_rule is None else dataset, settings))
    may_share = not any(dataset.output.grid_rule for dataset in datasets.values())
    return dict(zip(datasets, on_all_cores(_candidate, jobs, may_share), strict=True))


def compare(
    high: Any,
    lows: Mapping[str, Any],
    inputs: Any = None,
    cost_ratios: Mapping[str, float] | None = None,
    output: str | None = None,
    **options: Any,
) -> Candidates:
    """Which of several cheap models saves most. This is `mfpce compare`.

    Parameters
    ----------
    high, inputs, output, **options
        As in `analyze`.
    lows : mapping
        Each LF model's runs, by any name. They need not be ranked, and may lack inputs.
    cost_ratios : mapping, optional
        Each one's RT, by the same names. By default 1/32.

    Returns
    -------
    Candidates
        A mapping from the names to studies, with `ranking`, `tied`, `to_frame` and `to_dict`.

    Examples
    --------
    >>> x = np.random.default_rng(0).random((60, 2))
    >>> y, inputs = np.sin(x @ [6, 3]), dict.fromkeys("ab", mf.Uniform(0, 1))
    >>> lows = {"rough": (x, np.sin(9 * x[:, 1])), "fine": (x, y + x[:, 0])}
    >>> mf.compare((x[:10], y[:10]), lows, inputs).ranking
    ['fine', 'rough']
    """
    if not (isinstance(lows, Mapping) and lows):
        raise InputError('lows maps names to the LF models\' runs, as in {"coarse": table}.')
    ratios = {} if cost_ratios is None else cost_ratios
    if not isinstance(ratios, Mapping) or set(ratios) - set(lows):
        raise InputError(
            f"cost_ratios maps the LF models' names to their RT: {listing(list(lows))}."
        )
    settings = Settings(*(options.pop(key, None) for key in ("w", "q", "correction", "transform")))
    limits = options.pop("threshold", None), options.pop("tolerance", None)
    reading = [options.pop(key, None) for key in ("sheet", "missing_name", "footer")]
    stated = replace(
        stated_in(inputs, **options), outputs=tuple(str(as_name(n)) for n in as_tuple(output))
    )
    datasets = {}
    for name, low in lows.items():
        files = open_runs(high, low, (), read_options(*reading), stated)
        assert isinstance(files, Files)  # a saved study is refused beside a second table
        dataset = dataset_of(files, assign_roles(files, stated), stated)
        datasets[name] = dataset.select(dataset.output.name)
    studies = fit_candidates(datasets, settings)
    return Candidates(
        {k: replace(v, **checked_criteria(ratios.get(k), *limits)) for k, v in studies.items()}
    )
