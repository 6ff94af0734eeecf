"""From observations to a band."""
