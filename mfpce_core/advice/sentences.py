"""The advice on LF in words: the advice, one saving and its reason, and then the rest."""

import math
from dataclasses import replace

from ..common.text import level_names
from ..wording.catalogue import Text, say
from .judgement import Judgement


def advice_text(found: Judgement) -> Text:
    who = say("cheap.levels" if found.fit.lower_levels else "cheap.model").headline
    text = say(_code(found), who=who, **_facts(found))
    why = (text.reason, *_reasoning(found), found.stand_in.text, _level_verdicts(found))
    return replace(
        text,
        detail=text.detail[:1].upper() + text.detail[1:],
        reason=" ".join(str(each) for each in why if each),
    )


def _code(found: Judgement) -> str:
    if found.obstacle == "few_runs":
        if found.model is None:
            return "advice.undecided.no_odds"
        most = found.saving.upper * found.model.best_of(
            found.model.high_costs(found.model.accuracy)
        )
        if found.cost_ratio * found.runs_to_settle[1] > most:
            return "advice.undecided.not_worth_it"
        return "advice.undecided.helps" if found.verdict == "helps" else "advice.undecided"
    if found.obstacle:
        return f"advice.withheld.{found.obstacle}"
    if found.advice == "drop":
        if found.verdict == "does_not_help":
            return "advice.drop"
        return "advice.drop.too_dear" if found.break_even_ratio else "advice.drop.no_saving"
    return f"advice.{found.advice}" + (".forecast" if found.basis == "forecast" else "")


def _facts(found: Judgement) -> dict[str, object]:
    more = zip(found.runs_to_settle, ("HF", "LF"), strict=True)
    doubt = found.stand_in.doubt
    return {
        "cost_ratio": found.cost_ratio,
        "break_even": found.break_even_ratio,
        "saving": found.saving,
        "cause": _cause(found),
        "n_high": found.fit.n_high,
        "more": " and ".join(f"{count:,} more {who}" for count, who in more if count),
        "tolerance": found.stand_in.tolerance,
        "doubt": doubt.text.headline if doubt else "",
    }


def _cause(found: Judgement) -> str:
    """Returns the reason for the advice, in a line."""
    model, evidence = found.model, found.fit.evidence()
    if model is None or model.basis != "measured":
        is_simpler = found.advice == "correct" and evidence.reason != "pilot"
        return " ".join([str(say("cause.simpler"))] * is_simpler + [evidence.text.headline])
    if found.advice == "drop":
        return str(say("cause.harder" if found.verdict == "does_not_help" else "cause.slight"))
    return str(say("cause.same_indices" if found.best_mix[0] <= 1 else "cause.simpler"))


def _reasoning(found: Judgement) -> list[Text | str]:
    if found.model is None or found.obstacle not in (None, "few_runs"):
        return []
    model, fit = found.model, found.fit
    is_measured, texts = model.basis == "measured", list[Text | str]()
    if found.advice == "replace" and not is_measured:
        return [say("pays_until.any")]
    if found.saving.value > 0:
        n_high, n_low = found.best_mix
        alone = model.best_of(model.high_costs(model.accuracy))
        texts += [_accuracy(found), say("best_mix", alone=alone, n_high=n_high, n_low=n_low)]
    elif is_measured:
        texts.append(_accuracy(found))
    if found.advice == "drop" and math.isfinite(found.saving.value):
        texts.append(say("no_saving", saving=found.saving))
    if found.break_even_ratio and found.advice != "drop":
        code = (
            "pays_until.any"
            if math.isclose(found.break_even_ratio, 1, abs_tol=1e-3)
            else "pays_until"
        )
        texts.append(say(code, ratio=found.break_even_ratio))
    if not is_measured:
        chance = 1 - found.chance_to_pay if found.advice == "drop" else found.chance_to_pay
        texts += [say("odds.against" if found.advice == "drop" else "odds", chance=chance)]
        texts.append(fit.evidence().text.detail)
    if fit.rho and model.basis != "forecast" and found.advice != "replace":
        is_poor = found.verdict == "helps" and found.worth.value < fit.n_high
        code = "worth.at_least" if math.isinf(found.worth.upper) else "worth"
        if found.worth.upper - found.worth.lower < 1:
            code = "worth.sharp"
        runs = {"n_high": fit.n_high, "n_low": fit.n_low, **vars(found.worth)}
        texts.append(say("worth.poor_mix" if is_poor else code, **runs))
    return texts


def _accuracy(found: Judgement) -> Text:
    model = found.model
    assert model is not None
    kind = "measured" if model.basis == "measured" else "margin"
    code = f"accuracy.{kind}" + ("" if model.accuracy == model.asked else ".other")
    return say(code, accuracy=model.accuracy, asked=model.asked)


def _level_verdicts(found: Judgement) -> str:
    """Says which of several cheaper levels earn their place, if any does."""
    levels = found.fit.lower_levels
    if not levels or found.advice != "correct":
        return ""
    named = zip(level_names(len(levels) + 1), levels, strict=False)
    each = (str(say(f"level_verdict.{level.verdict}", name=name)) for name, level in named)
    return str(say("level_verdict", verdicts="; ".join(each)))
