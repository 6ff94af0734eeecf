"""Work off the GUI thread: QThreads, cancellable jobs and web requests.

Start with `threads`, on which `jobs` and then `background_value` build.
"""
