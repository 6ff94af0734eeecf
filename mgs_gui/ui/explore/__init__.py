"""Explore, the lecturer's workspace. Start with `workspace`; `story` steps through the prepared scenes."""
