"""Planners' own plans: task tables, MS Project and Primavera P6. docs/plans.md describes them."""
