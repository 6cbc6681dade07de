"""The security check: contingencies applied to the states of a run."""
