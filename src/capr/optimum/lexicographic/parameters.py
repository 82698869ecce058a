"""How the search under objectives, priorities or minimums shares out its time."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LexicographicParameters:
    """A share is a fraction of the time that is left when the step begins. None can make an answer wrong."""

    entries_per_second: int = 1000
    """The first pass gets a second for this many list entries."""
    shortest_pass: float = 2.0
    """Seconds."""
    pass_growth: int = 4
    """Each pass is this many times as long as the one before."""
    small_entries: int = 300
    """Up to this many list entries, the compact model needs no heuristic before it."""
    lottery_share: float = 0.5
    longest_lottery: float = 60.0
    """Seconds. These two limit the lottery that is played first."""
    start_share: float = 0.3
    """For improving the user's own start until it respects the priorities."""
    flow_share: float = 0.5
    heuristics_share: float = 0.7
    """For the searches by priority and by open courses, with their bound. The compact model has the rest."""
    compact_entries: int = 20_000
    """Past this many list entries the compact model will not close a gap in size, and gets no share."""
    relaxation_share: float = 0.25
    """Of the heuristics' time, for the relaxation that gives the bound."""
    finding_share: float = 0.85
    """Of any step that finds a matching. The rest is for making it a proven POM."""
    criterion_share: float = 0.8
    """For one criterion. If that does not prove it, the later ones get the rest."""
    tie_break_seconds: float = 0.5
    tie_break_share: float = 0.1
    """Ties are broken for `tie_break_seconds`, and this share of the time that the search took."""
    grace_seconds: float = 1.5
    """After the deadline, the search is awaited for this long."""
    seat_price_share: float = 0.15
    longest_seat_pricing: float = 20.0
    """Seconds. These two limit the search for the seat prices that a result stores."""
    few_priorities: int = 10
    """Up to this many, a step may be repeated for each priority over all the earlier applicants."""
    stale_orders: int = 40
    moved_share: float = 0.05
    """A climb over orders of turns moves this share of a priority at once, until so many moves fail."""
    guide_share: float = 0.45
    """With minimums, for the largest matching, which gives the bound and the first guide."""
    guides: int = 6
    trial_share: float = 0.06
    """So many guides are followed in a pass, each by short searches with this share of the time."""
