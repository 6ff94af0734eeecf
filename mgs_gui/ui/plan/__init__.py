"""The Plan workspace, in which a council's operator asks for a plan and reads the result.

Read `workspace` first. It joins the maps (`handling`, `map_editor`), the side panel (`panel`) and the detail
tabs (`details`). `answer` gathers their text from `mgs_gui.wording`. The search itself is run by
`mgs_gui.ui.state.planner`.
"""
