"""Standard min-max problems with known answers, and the gallery that the window shows."""
