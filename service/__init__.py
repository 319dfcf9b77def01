"""The process: config, command line, scheduler and HTTP server."""

from nowcasting import moves

moves.adopt(__name__)
