"""The words of the control "People walk", which chooses the kind of ground in the import and in Plan."""

GROUND_LABEL = "People walk"
"""The control's label. Each entry of `GROUND_CHOICES` completes it to a sentence."""
GROUND_CHOICES = {
    "line": "along one line",
    "banks": "along two banks",
    "paths": "along paths or streets",
    "area": "anywhere in an area",
}
"""The control's entry for each kind of ground, by `Scenario.ground_kind`."""
GROUND_TIP = (
    "How the walk to a container is measured: along one river or road, along two banks that only bridges "
    "join, along a network of paths, or as the crow flies in an area."
)
"""The control's tooltip."""
