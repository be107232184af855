"""The exceptions of the engine. The drop-ins check their arguments as their originals do."""


class Error(Exception):
    """Any failure of planesweep."""


class SqlError(Error):
    """The statement cannot be planned: its syntax, a name, a type, a CRS or a path is wrong."""


class DataError(Error):
    """A value or a file cannot be read or written, or the SQL has called `error`."""


class ResourcesError(Error):
    """The work needs more memory than its limit allows."""


class InternalError(Error):
    """planesweep has a bug. The session can still be used."""
