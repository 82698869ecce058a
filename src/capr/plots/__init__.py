"""Pictures of instances, matchings and searches. They need matplotlib: pip install ".[plots]".

Each function draws on `ax`, or on a new figure, and returns the axes.
"""

from capr.plots.matchings import plot_matching
from capr.plots.prerequisites import plot_prerequisites
from capr.plots.sizes import plot_pom_sizes, plot_progress
from capr.plots.trades import plot_trade

__all__ = ["plot_matching", "plot_pom_sizes", "plot_prerequisites", "plot_progress", "plot_trade"]
