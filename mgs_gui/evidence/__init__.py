"""Why a plan can be trusted: tests on litter that it never saw, and where to survey next."""
