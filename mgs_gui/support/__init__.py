"""Small tools that every other package uses: errors, limits, progress, arrays, lengths and safe file access.

Read `errors` and `progress` first, since `InputError` and `Progress` appear throughout the project.
"""
