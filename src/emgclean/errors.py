"""What emgclean refuses, as opposed to what goes wrong inside it."""


class Refused(ValueError):
    """An input or a setting that cannot be used. The message gives the cause and the remedy."""


class Lacking(Refused):
    """The recording is sound, but lacks what one method needs, such as an ECG lead."""
