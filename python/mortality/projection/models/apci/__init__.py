"""The age-period-cohort-improvement model."""
