"""The operator's other files: existing containers, permitted sites and forbidden areas."""
