"""All the tuning of the search for an optimum, in one record. No value here can make an answer wrong."""

from dataclasses import dataclass, field

from capr.optimum.dual.parameters import DualParameters
from capr.optimum.dual.seat_prices import SeatPriceParameters
from capr.optimum.lexicographic.parameters import LexicographicParameters
from capr.optimum.primal.parameters import PrimalParameters


@dataclass(frozen=True)
class Parameters:
    """A market's size is measured in *entries*: the courses on all its lists."""

    primal: PrimalParameters = field(default_factory=PrimalParameters)
    seat_prices: SeatPriceParameters = field(default_factory=SeatPriceParameters)
    dual: DualParameters = field(default_factory=DualParameters)
    lexicographic: LexicographicParameters = field(default_factory=LexicographicParameters)

    steps_an_entry: int = 50
    """About what a search costs in steps of compiled code. It decides whether loading that code pays."""
    small_entries: int = 700
    small_seconds: float = 1.0
    """A market this small is searched for this long before a worker process is started."""
    tiny_entries: int = 24
    """Up to here the exact search is quicker than annealing."""
    most_compact_entries: int = 30_000
    """Past this, a solver gets nowhere with the compact model, unless the user has named it."""
    unit_capacity_courses: int = 12
    """With more oversubscribed courses than this, mostly of one seat, clause learning beats prices."""

    lottery_seconds: float = 2.5
    lottery_seconds_an_entry: float = 2e-4
    """Promises can be slow to decide. After this long, or half the limit, the search goes on without."""

    first_turn_seconds: float = 2.0
    """A solver that shares its core gets this long, and twice as long after each turn that runs out."""
    solver_share: float = 0.9
    """A solver stops at this share of the time left, so that its best matching can still become a POM."""
    cpsat_after_sweeps: int = 28
    cpsat_seconds: float = 4.0
    """On a small column pool, annealing gives way to CP-SAT after this many sweeps, for turns this long."""
    ranks_seconds: float = 5.0
    """For the largest matching with the best ranks, which is often a POM."""

    tie_share: float = 0.04
    """The last part of the time limit, which goes to breaking ties in size."""
    finishing_seconds: float = 0.5
    finishing_share: float = 0.1
    """Once the size is proven, ties get these seconds and this share of the time that the proof took."""
    pricing_seconds: float = 0.5
    """Seat prices that would show a proven size to be the largest get that, and this much more."""
    grace_seconds: float = 1.0
    """After the deadline, threads are awaited for this long."""
