"""Best bundles, dominance, improvement, promises and enumeration, in every model."""
