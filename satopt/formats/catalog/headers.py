"""What each column of a catalog means."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from satopt.formats.numbers import scaled_unit
from satopt.formats.tables import COMPLETE, as_text
from satopt.model.errors import InputError, unknown
from satopt.model.units import measure

# The first spelling is the column's own name. Among name columns, an earlier spelling wins over a later one.
_SPELLINGS = """
subsystem, subsystem name, subsys, assembly, group
component, component name, equipment, equipment name, item name, name, unit name, device, item, function, unit, \
description
part, part name, model, option, variant, alternative, product, part type, part number, part no, pn
mass, unit mass, mass each, mass per unit, unit weight, weight each, weight per unit
power, unit power, power each, power per unit, power consumption, power draw
cost, unit cost, cost each, cost per unit, price, unit price
failure_rate, λ, lambda, rate, fr, fail rate, failure rate λ, unit failure rate, hazard rate, λp, fit rate
mtbf, mttf, unit mtbf, mean time between failures, mean time to failure
reliability, unit reliability, probability of success
failure_probability, unreliability, probability of failure
distribution, life distribution, life law, law, dist
shape, weibull shape, shape parameter
scale, weibull scale, scale parameter, eta, η, characteristic life
location, location parameter, weibull location
min, minimum, min number, min count, min qty, min quantity, minimum quantity, lower bound, n min
max, maximum, max number, max count, max qty, max quantity, maximum quantity, upper bound, n max
baseline, baseline count, baseline qty, baseline quantity, baseline number
quantity, qty, count, units, number of units, no of units, pcs, n
redundancy, redundancy type, redundancy scheme, scheme, strategy, redundancy mode
required, k, required units, units required, needed, k required
min_units, minimum units
max_units, maximum units
mixing, mix, allow mixing
switch, switch reliability, switch probability
switch_model
dormancy, dormancy factor, dorm
duty_cycle, duty
standby_power
beta, β, beta factor, β factor, ccf beta
capacity
life_limit, life limited to
error_factor, ef
passes, passed, successes
trials, tests
failures
hours, test hours, operating hours
prior
"""
NAMES = ("subsystem", "component", "part")
LIFE_COLUMNS = (
    "failure_rate",
    "mtbf",
    "reliability",
    "failure_probability",
    "distribution",
    "trials",
    "hours",
)
_UNCOUNTED = re.compile(
    r"(|no|nr|num|number|id|index|row|line|pos|ref|rev|trl|year|page|wbs|item no|item number|line no|.* id)"
)
# Columns that add to a resource: `cost_once`, `Mass margin [%]`.
ADDITIONS = ("once", "margin")
_ADDITION = re.compile(r"(.+?)[\s_,(\[-]+(once|margin)(?![^\W_])[)\]]?", re.IGNORECASE)
_WITH_OR_WITHOUT = re.compile(
    r"[\s_(](with|without|incl|including|excl|excluding|plus|no|w/o?)\.?$", re.IGNORECASE
)
_TOTAL = re.compile(r"\b(total|subtotal|sum|extended)\b")


def squeezed(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


_KNOWN = {
    squeezed(spelling): (line.split(",")[0], rank)
    for line in _SPELLINGS.strip().splitlines()
    for rank, spelling in enumerate(line.split(", "))
}
MEANINGS = list(dict.fromkeys(meaning for meaning, _ in _KNOWN.values()))


@dataclass(frozen=True)
class Header:
    """`meaning` is a known column, `resource`, `once`, `margin` or `ignore`; or None, for the cells to decide."""

    text: str
    name: str
    unit: str
    meaning: str | None
    rank: int = 0
    note: str = ""
    adds_to: str = ""  # the resource of a `once` or `margin` column, as it is spelt there

    @property
    def is_resource(self) -> bool:
        """Whether its column is a resource, if it is read at all."""
        return self.meaning in ("mass", "power", "cost", "resource", None)


def is_unit(text: str) -> bool:
    unit = scaled_unit(text)[1]
    return bool(text) and (unit == "%" or not measure(unit)[0].startswith("'"))


def _split(text: str) -> tuple[str, str]:
    """A header's name and unit."""
    if bracketed := re.fullmatch(r"(.*?)\s*[\[({](.*?)[\])}][\s:*]*", text):
        inner = re.split(r"[\])}]\s*[\[({]", bracketed[2])
        # `Failure rate (λ) [FIT]` names itself twice.
        return bracketed[1] or bracketed[2], " ".join(
            one for one in inner if squeezed(one) not in _KNOWN or is_unit(one)
        ).strip()
    if squeezed(text) not in _KNOWN:
        for gap in re.finditer(r"(?:[\s_,/]+(?:in\s+)?)", text):
            name, unit = text[: gap.start()], text[gap.end() :].replace("_", " ")
            if "/" in gap[0] and _KNOWN.get(squeezed(name), "_")[0] == "failure_rate" and is_unit(f"/{unit}"):
                return name, f"/{unit}"
            if is_unit(unit) and (squeezed(name) in _KNOWN or squeezed(name) == "weight"):
                return name, unit
    return text, ""


def _addition(text: str) -> Header | None:
    """The header, if it is a resource's name, then `once` or `margin`, then at most a unit."""
    found = _ADDITION.match(text[:200].lstrip("# "))
    if not found or _WITH_OR_WITHOUT.search(found[1]) or _TOTAL.search(found[1].casefold().replace("_", " ")):
        return None  # `Mass with margin` is an amount
    rest = found.string[found.end() :].strip(" _,:*")
    if bracketed := re.fullmatch(r"[\[({](.*)[\])}]", rest):
        unit = bracketed[1].strip()
    else:
        unit = rest.removeprefix("in ").replace("_", " ")
        if unit and not is_unit(unit):
            return None
    resource, unit_before = _split(found[1])
    return Header(text, found[0], unit or unit_before, found[2].lower(), adds_to=resource)


def resource_name(name: str) -> str:
    """A capital that only starts a header is no part of the resource's name."""
    return name.lower() if name == name.title() else name


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    text = " ".join(text.split())
    if addition := _addition(text):
        return addition
    name, unit = _split(text[:200].lstrip("# "))
    key, words = squeezed(name), " ".join(re.findall(r"[^\W_]+", name.casefold()))
    if key in ("fit", "fits", "fpmh"):
        return Header(text, name, name, "failure_rate")
    rate = f"{name} {unit}" if unit.startswith(("/", "per")) else text
    if key.startswith("fail") and measure(scaled_unit(rate[:200])[1])[0] == "rate":  # as in `Failures/10^6 h`
        return Header(text, name, rate, "failure_rate")
    if key == "weight" and measure(scaled_unit(unit)[1])[0] == "mass":
        return Header(text, name, unit, "mass")
    if key in _KNOWN:
        return Header(text, name, unit, *_KNOWN[key])
    if _TOTAL.search(words):
        return Header(text, name, unit, "ignore", note="a total; satopt adds up the units itself")
    return Header(text, name, unit, "ignore" if _UNCOUNTED.fullmatch(words) else None)


def mapped_header(text: str, target: str) -> Header:
    """A header under the user's mapping to a column's name, with a unit or not, or to `ignore` or `resource`."""
    own, wanted = read_header(text), read_header(target)
    if target.lower() in ("ignore", "resource"):
        return Header(own.text, own.name, own.unit, target.lower(), -1, "as mapped")
    if wanted.meaning is None and (near := near_miss(wanted)):
        raise InputError(unknown("column", target, [near]))
    meaning = wanted.meaning if wanted.meaning in (*MEANINGS, *ADDITIONS) else "resource"
    unit = (
        wanted.unit
        or own.unit
        or next((text[m.end() :] for m in re.finditer(r"[ _]", text) if is_unit(text[m.end() :])), "")
    )
    return Header(own.text, wanted.name, unit, meaning, -1, "as mapped", wanted.adds_to)


def near_miss(header: Header) -> str | None:
    """The known column that an unknown header is suspiciously like."""
    key = squeezed(header.name)
    if (
        key == "weight"
        or key.endswith(("location", "locations"))
        or re.sub(r"\d+$", "", key) in ("resource", "r")
    ):
        return None
    if key in ("life", "lifetime", "designlife", "servicelife"):
        return "life_limit"
    close = get_close_matches(key, [known for known in _KNOWN if len(known) > 2], n=1, cutoff=0.82)
    swapped = [
        known for known in _KNOWN if len(known) > 2 and sorted(known) == sorted(key) and known[0] == key[0]
    ]
    slipped = [
        known
        for known in ("mass", "cost", "mtbf", "power")
        if len(known) == len(key) and sum(a != b for a, b in zip(known, key, strict=True)) == 1
    ]
    return next((_KNOWN[known][0] for known in [*close, *swapped, *slipped]), None)


def read_headers(row: Sequence[Any], mapping: Mapping[str, str]) -> list[Header]:
    """`mapping` goes from a header to what it means; an entry written the other way round is understood too."""
    texts = [as_text(cell) for cell in row]
    present = {squeezed(name) for text in texts for name in (text, read_header(text).name)}
    pairs = [
        (a, b) if squeezed(a) in present or squeezed(b) not in present else (b, a) for a, b in mapping.items()
    ]
    targets = {squeezed(header): target for header, target in pairs}
    found = [targets.get(squeezed(text)) or targets.get(squeezed(read_header(text).name)) for text in texts]
    return [
        mapped_header(text, to) if to and text else read_header(text)
        for text, to in zip(texts, found, strict=True)
    ]


def header_score(row: Sequence[Any], mapping: Mapping[str, str]) -> int:
    meanings = {header.meaning for header in read_headers(row, mapping)} & set(MEANINGS)
    complete = meanings & {"component", "part"} and meanings & set(LIFE_COLUMNS)
    return len(meanings) + (COMPLETE if complete else 0)
