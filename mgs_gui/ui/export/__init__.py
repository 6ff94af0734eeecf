"""Write what the window shows to files: figures, slides, animations, a web page and the plan's PDF report.

For pictures, read `sheet` first, which draws plots off the screen; `pictures` and `web_page` encode them. For
the report, read `report` first. `render` holds the entry points for the command line.
"""
