"""The general linear model that every method shares: its design, its noise and its sufficient statistics."""
