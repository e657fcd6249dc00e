"""One module per method, or per step that several methods share. Each method maps a `Space` to an `Estimate`."""
