"""The results that users hold: `Study`, `Studies` and `Candidates`."""
