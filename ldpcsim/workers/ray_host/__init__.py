"""The only code that imports Ray. It runs in a Ray host's process, or in an actor's."""
