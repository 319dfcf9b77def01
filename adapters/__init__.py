"""Publisher bytes in, observations out."""

from nowcasting import moves

moves.adopt(__name__)
