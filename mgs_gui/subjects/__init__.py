"""What a run is about: a scenario, a problem of the gallery, or the user's own code."""
