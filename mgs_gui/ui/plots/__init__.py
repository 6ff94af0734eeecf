"""The plots. Each draws what a `Frame` holds."""
