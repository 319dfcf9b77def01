"""The process: config, command line, scheduler and HTTP server."""
