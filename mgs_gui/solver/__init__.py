"""Any min-max problem: the protocol, oracles, parameters, methods and step records."""
