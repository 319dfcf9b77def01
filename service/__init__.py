"""The process: config, command line, scheduler and HTTP server."""

import nowcasting.moves  # noqa: F401
