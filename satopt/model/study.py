"""A study: catalog, structure, budgets, objective and named designs."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from satopt.model.beliefs import NodeTest, Sampled
from satopt.model.catalog import Catalog, Component
from satopt.model.design import Design, complete_design
from satopt.model.errors import InputError, located, unknown
from satopt.model.life_limits import LifeLimit
from satopt.model.nodes import Node
from satopt.model.units import parse_amount, parse_probability, parse_time

Quantity = float | str


@dataclass(frozen=True, kw_only=True, repr=False)
class Study:
    """A catalog, a structure and what is asked of them. Made by `satopt.load` or `satopt.build`, and frozen.

    Attributes
    ----------
    name : str
        What results call it.
    catalog : Catalog
        The parts, and how their columns were read.
    components : tuple of Component
        The catalog's components, each with its `name` and `parts`.
    units : dict
        Every resource: its unit.
    nodes : mapping
        Name: node, for the structure above the components.
    top : str
        The node that stands for the system.
    subsystems : tuple of str
        The catalog's subsystems, each of which is a node.
    mission_time : float or None
        In hours.
    min_reliability : float or None
        The least reliability. The lifetime ends there.
    budgets : mapping
        Resource: the most allowed, in its column's unit.
    objective : str or None
        As stated.
    goal : str
        The objective in force: as stated, else reliability if there is a mission time, else lifetime.
    designs : mapping of str to Design
        The named designs, such as "baseline".
    life_limits : mapping
        Name: something that ends the mission whatever the reliability.
    life_limit_names : list of str
        Those, and the life limits of parts.
    formulas : mapping
        Resource: a function from a whole design to its total.
    scenarios : mapping
        Name: settings, by resource, "mission_time" or "min_reliability".
    tests : tuple
        Trials of whole nodes that have yet to update the lives beneath them.
    sampled : bool
        Whether some lives come from MCMC, and so are only estimates.
    assumptions : tuple of str
        Sentences that every result repeats.
    warnings : tuple of str
        What was doubtful in the input.
    sources : dict
        Each file that was read: its SHA-256.
    """

    name: str
    catalog: Catalog = field(default_factory=Catalog)
    nodes: Mapping[str, Node]
    top: str
    subsystems: tuple[str, ...] = ()
    mission_time: float | None = None
    min_reliability: float | None = None
    budgets: Mapping[str, float] = field(default_factory=dict)
    objective: str | None = None
    designs: Mapping[str, Design] = field(default_factory=dict)
    life_limits: Mapping[str, LifeLimit] = field(default_factory=dict)
    formulas: Mapping[str, Callable[[Design], float]] = field(default_factory=dict)
    scenarios: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    tests: tuple[NodeTest, ...] = ()
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    sources: dict[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        parts = sum(len(component.parts) for component in self.components)
        return f"<Study '{self.name}': {len(self.components)} components, {parts} parts, top '{self.top}'>"

    @property
    def components(self) -> tuple[Component, ...]:
        return self.catalog.components

    @property
    def units(self) -> dict[str, str]:
        """Every resource, with its unit."""
        return (
            dict.fromkeys(self.formulas, "") | dict(self.catalog.units)
            if self.formulas
            else dict(self.catalog.units)
        )

    @property
    def goal(self) -> str:
        """The objective in force: as stated, else reliability if there is a mission time, else lifetime."""
        return self.objective or ("lifetime" if self.mission_time is None else "reliability")

    @property
    def sampled(self) -> bool:
        """Whether some lives come from MCMC, and so are only estimates."""
        holders = [*(part for one in self.components for part in one.parts), *self.nodes.values()]
        return any(isinstance(getattr(one, "belief", None), Sampled) for one in holders)

    def resource(self, name: str) -> str:
        """A resource's own spelling, whatever the letter case asked for."""
        for known in self.units:
            if known.casefold().replace(" ", "_") == name.strip().casefold().replace(" ", "_"):
                return known
        for column in self.catalog.columns:  # a column headed `Weight (kg)` is the resource `mass`
            if (
                column.meaning in self.units
                and re.split(r"\s*[\[(]", column.header)[0].casefold() == name.casefold()
            ):
                return column.meaning
        raise InputError(unknown("resource", name, self.units))

    def setting(self, name: str, value: object) -> tuple[str, float]:
        """Read one budget, `mission_time` or `min_reliability` into its own name and a number."""
        plain = name.replace("-", "_")
        if plain in ("time", "mission_time"):
            with located("mission time"):
                return "mission_time", parse_time(value)
        if plain == "min_reliability":
            with located("min_reliability"):
                if (least := parse_probability(value)) == 0:
                    raise InputError("every design meets 0 for ever; write a number above 0")
                return plain, least
        resource = self.resource(name)
        with located(f"{resource} budget"):
            return resource, parse_amount(value, self.units[resource])

    def with_settings(self, settings: Mapping[str, object]) -> "Study":
        """This study with some budgets, its mission time or its least reliability replaced."""
        read = dict(self.setting(name, value) for name, value in settings.items() if value is not None)
        time = read.pop("mission_time", self.mission_time)
        least = read.pop("min_reliability", self.min_reliability)
        return replace(self, mission_time=time, min_reliability=least, budgets={**self.budgets, **read})

    def pinned(self) -> "Study":
        """This study with its life limits held where its budgets put them, whatever those later become."""
        return replace(
            self, life_limits={n: limit.pinned(self.budgets) for n, limit in self.life_limits.items()}
        )

    @property
    def life_limit_names(self) -> list[str]:
        """The study's life limits, and those of its parts."""
        own = [
            f"the life limit of {component.part_label(part)}"
            for component in self.components
            for part in component.parts
            if part.life_limit is not None
        ]
        return [*self.life_limits, *own]

    def without_life_limits(self) -> "Study":
        components = tuple(
            replace(component, parts=tuple(replace(part, life_limit=None) for part in component.parts))
            for component in self.components
        )
        return replace(self, life_limits={}, catalog=replace(self.catalog, components=components))

    def without_budgets(self) -> "Study":
        """A life limit that lives on what a budget leaves goes with it."""
        kept = {name: limit for name, limit in self.life_limits.items() if not limit.leans_on_budget}
        return replace(self, budgets={}, life_limits=kept)

    def overridden(
        self,
        *,
        time: Quantity | None = None,
        min_reliability: Quantity | None = None,
        budgets: Mapping[str, Quantity | None] | None = None,
        objective: str | None = None,
    ) -> "Study":
        """This study under the overrides that every command and function accepts."""
        named = {self.resource(name): value for name, value in (budgets or {}).items()}
        study = self.with_settings({**named, "mission_time": time, "min_reliability": min_reliability})
        return study if objective is None else replace(study, objective=self.objective_named(objective))

    def objective_named(self, name: str) -> str:
        if name.lower() in ("lifetime", "reliability"):
            return name.lower()
        try:
            return self.resource(name)
        except InputError:
            raise InputError(unknown("objective", name, ["lifetime", "reliability", *self.units])) from None

    def design(self, design: str | Mapping[str, object] | None = None) -> Design:
        """A named or given design, checked and complete. The default is the baseline."""
        if design is None:
            return self._default_design()
        if not isinstance(design, str):
            with located("design"):
                return complete_design(design, self.components)
        if design not in self.designs:
            raise InputError(unknown("design", design, self.designs))
        return complete_design(self.designs[design], self.components)

    def _default_design(self) -> Design:
        if "baseline" in self.designs:
            return self.design("baseline")
        if all(part.min == part.max for component in self.components for part in component.parts):
            return Design({one.name: {part.name: part.min for part in one.parts} for one in self.components})
        others = f" ({', '.join(self.designs)})" if self.designs else ""
        raise InputError(
            f"there is no baseline; add a baseline column to the catalog, or name a design{others}"
        )
