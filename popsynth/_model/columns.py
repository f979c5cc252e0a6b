"""Every column, declared once. Validation, the Arrow schemas and the reference page come from here."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Interval:
    """The finite values that a column accepts."""

    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False

    def contains(self, values: ArrayLike) -> NDArray[np.bool_]:
        x = np.asarray(values, dtype=float)
        above = x > self.low if self.open_low else x >= self.low
        below = x < self.high if self.open_high else x <= self.high
        return above & below & np.isfinite(x)

    def __str__(self) -> str:
        limits = []
        if self.low > -math.inf:
            limits.append(f"{'above' if self.open_low else 'at least'} {self.low:g}")
        if self.high < math.inf:
            limits.append(f"{'below' if self.open_high else 'at most'} {self.high:g}")
        return " and ".join(limits) or "finite"


ANY = Interval()
POSITIVE = Interval(0, open_low=True)
NOT_NEGATIVE = Interval(0)
ECCENTRICITY = Interval(0, 1, open_high=True)
GYRATION = Interval(0, 1, open_low=True)


@dataclass(frozen=True)
class Column:
    """A column of a table of systems or of results. `unit` is astropy's spelling, "" for a pure number."""

    name: str
    unit: str
    meaning: str
    valid: Interval = ANY
    default: float | None = None
    required: Literal["always", "in triples", "no"] = "no"
    kind: Literal["float64", "int64", "bool", "string"] = "float64"

    @property
    def field(self) -> pa.Field:
        metadata = {"unit": self.unit, "description": self.meaning}
        return pa.field(self.name, pa.type_for_alias(self.kind), metadata=metadata)


def _by_name(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


def _tidal_columns(star: str) -> tuple[Column, ...]:
    return (
        Column(f"apsidal_constant_{star}", "", f"the {star}'s k, half its Love number", Interval(0, 1), 0),
        Column(f"tidal_lag_{star}", "yr", f"constant time lag of the {star}'s tide", NOT_NEGATIVE, 0),
        Column(f"gyration_radius_{star}", "", f"√(I / M R²) of the {star}", GYRATION, 0.28),
    )


SYSTEM_ID = Column("system_id", "", "0, 1, ... in table or sampling order", kind="int64")

INPUTS = _by_name(
    Column("m_donor", "Msun", "mass of the donor", POSITIVE, required="always"),
    Column("m_accretor", "Msun", "mass of the accretor", POSITIVE, required="always"),
    Column("r_donor", "Rsun", "radius of the donor", POSITIVE, required="always"),
    Column("a", "au", "inner semimajor axis", POSITIVE, required="always"),
    Column("e", "", "inner eccentricity", ECCENTRICITY, required="always"),
    Column(
        "mdot",
        "Msun/yr",
        "orbit-averaged rate during overflow; with model.rate = overflow, an optional cap on it",
        Interval(high=0),
        required="always",
    ),
    Column("t_end", "yr", "how long to evolve", NOT_NEGATIVE, required="always"),
    Column("omega", "deg", "inner argument of periapsis", ANY, 0),
    Column("m_tertiary", "Msun", "mass of the third star; 0 or empty for a binary", NOT_NEGATIVE, 0),
    Column("a_out", "au", "outer semimajor axis", POSITIVE, required="in triples"),
    Column("e_out", "", "outer eccentricity", ECCENTRICITY, required="in triples"),
    Column("inclination", "deg", "mutual inclination", Interval(0, 180), required="in triples"),
    Column("omega_out", "deg", "outer argument of periapsis", ANY, 0),
    Column("delay", "yr", "lag τ of the rate behind the Roche lobe", NOT_NEGATIVE, 0),
    Column("accretion_radius", "Rsun", "where the stream lands, from the accretor's centre", NOT_NEGATIVE, 0),
    Column(
        "merger_distance",
        "Rsun",
        "periapsis at which the stars merge; if empty, the sum of their radii at that time",
        NOT_NEGATIVE,
    ),
    Column("spin_donor", "", "the donor's spin over the orbital frequency at periapsis", NOT_NEGATIVE, 1),
    Column("accreted_fraction", "", "share β of the stream that the accretor keeps", Interval(0, 1), 1),
    Column("radius_exponent", "", "the donor's radius follows its mass to this power", Interval(-50, 50), 0),
    Column("r_accretor", "Rsun", "radius of the accretor", NOT_NEGATIVE, 0),
    Column("spin_accretor", "", "the accretor's spin, in the unit of spin_donor", NOT_NEGATIVE, 1),
    *_tidal_columns("donor"),
    *_tidal_columns("accretor"),
)
OUTER_ORBIT = ("a_out", "e_out", "inclination", "omega_out")

# Filled by the sampler, and null for systems from a table.
REJECTIONS = _by_name(
    Column("rejected_unstable", "", "unstable draws rejected before this system", kind="int64"),
    Column("rejected_overflowing", "", "overflowing draws rejected before this system", kind="int64"),
)

RESULTS = _by_name(
    Column("outcome", "", "what ended the evolution", kind="string"),
    Column("reason", "", "why a system is failed or unfinished", kind="string"),
    Column("merged", "", "the outcome is merger", kind="bool"),
    Column("decoupled", "", "the inner binary decoupled from the third star", kind="bool"),
    Column("mass_ratio_reversed", "", "the donor became the lighter star", kind="bool"),
    Column("t_final", "yr", "time at which the evolution ended"),
    Column("t_overflow", "yr", "first time that the donor overflowed its Roche lobe"),
    Column("t_full_overflow", "yr", "first time that it overflowed along the whole orbit"),
    Column("t_decoupling", "yr", "first time that the coupling χ fell through 0.1 after an interaction"),
    Column("t_reversal", "yr", "time at which the mass ratio fell through 1"),
    Column("a_final", "au", "inner semimajor axis at t_final"),
    Column("e_final", "", "inner eccentricity at t_final"),
    Column("omega_final", "deg", "inner argument of periapsis at t_final"),
    Column("m_donor_final", "Msun", "mass of the donor at t_final"),
    Column("m_accretor_final", "Msun", "mass of the accretor at t_final"),
    Column("a_out_final", "au", "outer semimajor axis at t_final"),
    Column("e_out_final", "", "outer eccentricity at t_final"),
    Column("inclination_final", "deg", "mutual inclination at t_final"),
    Column("r_donor_final", "Rsun", "radius of the donor at t_final"),
    Column("spin_donor_final", "", "spin_donor at t_final; null without tides"),
    Column("spin_accretor_final", "", "spin_accretor at t_final; null without tides"),
    Column("mass_lost", "Msun", "mass that has left the inner binary by t_final"),
    Column("e_at_overflow", "", "inner eccentricity at t_overflow"),
    Column("periapsis_min", "au", "smallest inner periapsis distance reached"),
    Column("episodes", "", "number of separate spells of overflow", kind="int64"),
    Column("steps", "", "integration steps taken, rejected ones included", kind="int64"),
    Column("semisecular", "", "e grew so high that double averaging broke down", kind="bool"),
    Column(
        "screened",
        "",
        "solver.screen judged that nothing happens by t_end; the final orbit is null",
        kind="bool",
    ),
)

EVENTS = _by_name(
    SYSTEM_ID,
    Column("t", "yr", "time of the event"),
    Column("event", "", "what happened", kind="string"),
    *(INPUTS[name] for name in ("a", "e", "omega", "m_donor", "m_accretor", "a_out", "e_out", "inclination")),
)

TRACE = _by_name(
    Column("t", "yr", "time"),
    Column("event", "", "the event at this row, if any", kind="string"),
    *(INPUTS[name] for name in ("a", "e", "omega", "m_donor", "m_accretor")),
    Column("q", "", "m_donor / m_accretor"),
    Column("E0", "rad", "the donor overflows between the eccentric anomalies −E0 and E0"),
    Column("mdot", "Msun/yr", "orbit-averaged rate of change of the donor's mass"),
    *(INPUTS[name] for name in ("r_donor", "a_out", "e_out", "omega_out", "inclination")),
    *(INPUTS[name] for name in ("spin_donor", "spin_accretor")),
    Column("mass_lost", "Msun", "mass that has left the inner binary"),
)

OUTCOME_MEANINGS = {
    "survived": "reached t_end",
    "merger": "periapsis fell to merger_distance",
    "unstable": "the triple crossed the stability limit of Mardling & Aarseth (2001)",
    "unbound": "a reached 100,000 au",
    "donor_depleted": "the donor is down to 1 % of its initial mass",
    "overflow": "the donor filled its Roche lobe, with model.transfer = stop",
    "accretor_overflow": "the accretor filled its own Roche lobe at periapsis",
    "runaway": "with model.rate = overflow, the rate broke the adiabatic approximation",
    "unfinished": "used up solver.max_steps; the row holds the state reached",
    "failed": "the equations broke down; reason says how",
}

# The outcomes from merger to runaway also close their system's events, under the same names.
EVENT_MEANINGS = {
    "overflow_begins": "x (1 − e) fell through 1, or started at or below it",
    "overflow_ends": "x (1 − e) rose through 1",
    "full_overflow": "x (1 + e) fell through 1, or started at or below it",
    "mass_ratio_reversal": "q fell through 1",
    "decoupling": "χ fell through 0.1 for the first time after an interaction",
}


def field_text(field: pa.Field, key: str) -> str:
    """A column's "unit" or "description"; empty if it has none."""
    return (field.metadata or {}).get(key.encode(), b"").decode()


def schema(*columns: Column) -> pa.Schema:
    return pa.schema([column.field for column in columns])


EVENT_SCHEMA = schema(*EVENTS.values())
