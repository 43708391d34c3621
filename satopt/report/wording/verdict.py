"""What holds the best design back, in a sentence or two."""

from dataclasses import replace

from satopt.analysis.findings import Explanation
from satopt.analysis.results import Optimization
from satopt.model.errors import listing
from satopt.report.wording.phrases import joined, objective_text, percent, weakest
from satopt.report.wording.requirements import prices, rule_names

_SLIGHT = 0.01  # a smaller gain does not make a limit the one that holds the design back


def with_verdict(best: Optimization) -> Optimization:
    """The result with its explanation's `verdict` filled in."""
    if best.explanation is None:
        return best
    return replace(best, explanation=replace(best.explanation, verdict=verdict(best, best.explanation)))


def verdict(best: Optimization, found: Explanation) -> str:
    return " ".join(filter(None, [_holder(best, found), prices(best, found)]))


def _holder(best: Optimization, found: Explanation) -> str:
    """That something holds the design back shows in a better design. That it does not needs a proof."""
    study, goal, ceiling, unlimited = best.study, best.objective, found.ceiling, found.without_life_limits
    value = objective_text(study, goal, best.value, 3)
    if goal == "lifetime" and best.limited_by not in (None, "reliability"):
        return f"The mission is ended by {best.limited_by}, at {value}, before reliability runs out."
    gains = {name: trial.gain for name, trial in found.budgets.items() if trial.binds}
    at_margin = (
        f" At the margin, 1 % more {max(gains, key=gains.__getitem__)} buys the most." if gains else ""
    )
    if unlimited and unlimited.gain >= _SLIGHT:
        free = objective_text(study, goal, unlimited.value, 3)
        holder = f"Lasting the mission on {listing(study.life_limit_names)}"
        return f"{holder} holds the {goal} at {value}; without that it would be {free}.{at_margin}"
    if ceiling and ceiling.gain >= _SLIGHT:
        if not gains and all(trial.status == "optimal" for trial in found.budgets.values()):
            at_margin = " At the margin, 1 % more of any one buys nothing."
        free = objective_text(study, goal, ceiling.value, 3)
        return f"The budgets hold the {goal} at {value}; without them it would be {free}.{at_margin}"
    if any(trial and trial.status != "optimal" for trial in (ceiling, unlimited)):
        return (
            f"No easing of the limits was found to move the {goal} far from {value}, but that is not proved."
        )
    return _held_by_the_catalog(best, found, value)


def _held_by_the_catalog(best: Optimization, found: Explanation, value: str) -> str:
    goal, ceiling = best.objective, found.ceiling
    ruled = any(trial.gain >= _SLIGHT or trial.status != "optimal" for trial in found.requirements.values())
    study = best.study
    bounds = "the bounds on counts and copies" if study.architecture.assemblies else "the catalog's bounds"
    but = ", not the budgets," if study.budgets else ""
    if ruled or (found.requirements and goal in study.units):
        holders = ["the requirements"] * bool(study.requirements) + ["the rules"] * bool(rule_names(study))
        if not study.requirements and study.min_reliability is not None and goal in study.units:
            holders.insert(0, "the reliability requirement")
        return f"T{joined([*holders, bounds])[1:]}{but} hold the {goal} near {value}."
    if goal not in ("lifetime", "reliability"):
        return f"The reliability requirement and {bounds}{but} hold {goal} at {value}."
    others = ""
    if found.budgets:
        others = ", not money or any other budget," if "cost" in found.budgets else ", not any budget,"
    gain = f": with no budgets at all it gains only {percent(ceiling.gain)}" if ceiling else ""
    return (
        f"{weakest(best) or 'The catalog'}{others} holds the {goal} near {value}{gain}. "
        f"Only better parts or higher max counts{' or copies' * bool(study.architecture.assemblies)} would help."
    )
