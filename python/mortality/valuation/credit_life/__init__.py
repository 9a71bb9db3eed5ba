"""Single-premium cover of loans' outstanding balances."""
