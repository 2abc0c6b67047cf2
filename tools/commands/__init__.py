"""One module per command, which imports heavy code only when it runs.

The command is the function that has the module's name. A group, or one with settings of its own, has `register(app)`.
"""
