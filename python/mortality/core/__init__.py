"""What every layer shares: errors, findings, array types and the base of all settings."""
