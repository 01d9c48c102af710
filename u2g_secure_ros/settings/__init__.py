"""Declares the settings, reads them from files and command lines, and decides which value is in force.

``scenario.py`` declares most settings. A *layer* is the set of values from one source, such as a file or the command
line, and its *place* is the text that names that source in messages. A ``Draft`` applies the layers in turn, and a
later, *stronger* layer replaces the values of a *weaker* one. Start at ``precedence.py``.
"""
